package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_-]+`)

const namePrefix = "cascade-"

// Make returns a fresh folder with copies of the files, in parent or else in the temporary
// folder. The caller ends its use with Remove or Leave.
func Make(parent, element string, files []File) (string, error) {
	temporary, err := filepath.Abs(cmp.Or(parent, os.TempDir()))
	if err != nil {
		return "", err
	}
	sweep(temporary)
	dir, err := os.MkdirTemp(temporary, fmt.Sprintf("%s%.40s-", namePrefix, unsafeInName.ReplaceAllString(element, "_")))
	if err != nil {
		return "", err
	}
	hold(dir)
	for _, f := range files {
		if err := Walk(f.Source, filepath.Join(dir, f.Name), duplicate); err != nil {
			return "", errors.Join(err, Remove(dir))
		}
	}
	return dir, nil
}

// Write puts a file into a model's folder. One that is there already keeps its mode.
func Write(dir, name string, content []byte) error {
	defer holdForks()()
	return os.WriteFile(filepath.Join(dir, name), content, 0o666)
}

// holdForks keeps other evaluations from starting their programs. One that inherited
// a file while it is being written would make it "busy", and so unfit to run.
func holdForks() (release func()) {
	syscall.ForkLock.RLock()
	return syscall.ForkLock.RUnlock
}

// duplicate copies rather than links, because programs change their files.
func duplicate(source, target string, info fs.FileInfo) error {
	if info.IsDir() {
		return os.MkdirAll(target, 0o777)
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	if info.Mode()&0o111 != 0 {
		defer holdForks()()
	}
	from, err := os.Open(source)
	if err != nil {
		return err
	}
	defer func() { _ = from.Close() }()
	to, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, info.Mode().Perm()|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}
