package model

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Environment is what `env` adds to a model's environment: NAME=VALUE, in order of the names.
type Environment []string

var shellVariable = regexp.MustCompile(`\$\{?[A-Z_]{2,}|%[A-Z_]{2,}%`)

// ReadEnvironment reads the key `env`.
func ReadEnvironment(f Fields) (env Environment) {
	e, given := f.Given("env")
	if !given {
		return nil
	}
	names, values := e.Pairs(`OMP_NUM_THREADS: 1`)
	for i, name := range names {
		value := values[i]
		if value.IsList() || value.IsMapping() {
			value.Text("the value of " + name)
			continue
		}
		words, _ := value.Words("the value of " + name)
		text := strings.Join(words, "")
		switch {
		case name == "" || strings.ContainsAny(name, "= \x00") || strings.Contains(text, "\x00"):
			value.FailAtKey("%s cannot be an environment variable; write each as NAME: VALUE", typed.Quote(name))
		case shellVariable.MatchString(text):
			value.Warn("no shell reads env, so %s gets this text as it stands; write the whole value", name)
		}
		env = append(env, name+"="+text)
	}
	slices.Sort(env)
	return env
}

// From adds what a shell in the problem's folder would have. Since a model runs in another folder,
// pyenv must be told where to look for .python-version.
func (env Environment) From(dir string) Environment {
	if os.Getenv("PYENV_DIR") != "" {
		return env
	}
	for at := dir; ; at = filepath.Dir(at) {
		if _, err := os.Stat(filepath.Join(at, ".python-version")); err == nil {
			return append(Environment{"PYENV_DIR=" + dir}, env...)
		} else if at == filepath.Dir(at) {
			return env
		}
	}
}

// AddTo gives a command the variables, in place of any that it would inherit under their names.
func (env Environment) AddTo(cmd *exec.Cmd) {
	if len(env) > 0 {
		cmd.Env = append(cmd.Environ(), env...)
	}
}

// Value returns a variable's last value, or "".
func (env Environment) Value(name string) string {
	for _, entry := range slices.Backward(env) {
		// Windows spells it Path.
		if key, value, _ := strings.Cut(entry, "="); key == name || runtime.GOOS == "windows" && strings.EqualFold(key, name) {
			return value
		}
	}
	return ""
}

// LookPath is exec.LookPath, but tries the model's own PATH first.
func (env Environment) LookPath(program string) (string, error) {
	for _, dir := range filepath.SplitList(env.Value("PATH")) {
		if filepath.Base(program) != program || !filepath.IsAbs(dir) {
			continue
		}
		if path, err := exec.LookPath(filepath.Join(dir, program)); err == nil {
			return path, nil
		}
	}
	return exec.LookPath(program)
}

// Parts are the variables' lines in an Identity.
func (env Environment) Parts() (parts []Part) {
	for _, entry := range env {
		parts = append(parts, Labelled("env "+entry, ""))
	}
	return parts
}

// Term is a digest, since a value may be a secret.
func (env Environment) Term() string { return DigestText(fmt.Sprintf("%q", []string(env))) }
