package command

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/cascade/cascade/internal/element/sim/process"
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_-]+`)

// prepare makes a fresh folder with the model's files and the input file for x.
func (c *Model) prepare(x []float64) (string, error) {
	input, err := c.protocol.write(x, c.calls.Add(1))
	if err != nil {
		return "", err
	}
	temporary, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	folder, err := os.MkdirTemp(temporary, fmt.Sprintf("cascade-%.40s-", unsafeInName.ReplaceAllString(c.element, "_")))
	if err != nil {
		return "", err
	}
	name, _ := c.protocol.names()
	err = os.WriteFile(filepath.Join(folder, name), input, 0o666)
	for _, f := range c.files {
		if err == nil {
			err = walk(f.source, filepath.Join(folder, f.name), duplicate)
		}
	}
	if err != nil {
		return "", errors.Join(err, os.RemoveAll(folder))
	}
	return folder, nil
}

// duplicate copies rather than links, because programs change their files.
func duplicate(source, target string, info fs.FileInfo) error {
	if info.IsDir() {
		return os.MkdirAll(target, 0o777)
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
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

// keep saves the folder of a failed evaluation, and says where it is.
func (c *Model) keep(folder string, result process.Result) string {
	err := errors.Join(
		os.WriteFile(filepath.Join(folder, "cascade-stdout.txt"), result.Stdout, 0o666),
		os.WriteFile(filepath.Join(folder, "cascade-stderr.txt"), result.Stderr, 0o666))
	if err == nil && c.failureDir != "" {
		target := filepath.Join(c.failureDir, filepath.Base(folder))
		if err = move(folder, target); err == nil {
			return target
		}
	}
	if err != nil {
		return fmt.Sprintf("%s (%v)", folder, err)
	}
	return folder
}

func move(source, target string) error {
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	if os.Rename(source, target) == nil {
		return nil
	}
	// The two are on different file systems.
	if err := os.CopyFS(target, os.DirFS(source)); err != nil {
		return err
	}
	_ = os.RemoveAll(source) // the copy is whole
	return nil
}
