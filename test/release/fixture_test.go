package release

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// fixture is a folder that a release wrote, beside what is known about it.
type fixture string

// eachFixture runs test on the release's fixtures whose paths match a pattern. A match is an archive, or a file in the fixture.
func (r release) eachFixture(t *testing.T, pattern string, test func(*testing.T, fixture)) {
	found, err := filepath.Glob(r.path(pattern))
	if err != nil || len(found) == 0 {
		t.Fatalf("no fixture matches %s (%v)", pattern, err)
	}
	for _, path := range found {
		name, packed := strings.CutSuffix(path, archive)
		if !packed {
			name = filepath.Dir(path)
		}
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			if packed {
				test(t, unpack(t, path))
			} else {
				test(t, fixture(name))
			}
		})
	}
}

const archive = ".tar.gz"

func unpack(t *testing.T, path string) fixture {
	t.Helper()
	unzipped, err := gzip.NewReader(bytes.NewReader(read(t, path)))
	must(t, err)
	dir, files := t.TempDir(), tar.NewReader(unzipped)
	for {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return fixture(dir)
		}
		must(t, err)
		if target := filepath.Join(dir, header.Name); header.Typeflag == tar.TypeDir {
			must(t, os.MkdirAll(target, 0o700))
		} else {
			data, err := io.ReadAll(files)
			must(t, errors.Join(err, os.WriteFile(target, data, 0o600)))
		}
	}
}

func (f fixture) path(name string) string { return filepath.Join(string(f), name) }

// arguments are those that the release was given, and then more.
func (f fixture) arguments(t *testing.T, more ...string) []string {
	args := strings.Fields(string(read(t, f.path("arguments"))))
	needModel(t, args[0])
	return append(args, more...)
}

func (f fixture) copyFolder(t *testing.T) string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(f.path("folder"))))
	return dir
}

// repeated lists the calls at points that the fixture's cache holds.
func (f fixture) repeated(t *testing.T, calls []string) []string {
	cached := readLines(t, f.path("cached.txt"))
	return slices.DeleteFunc(slices.Clone(calls), func(point string) bool { return !slices.Contains(cached, point) })
}

func (f fixture) isOf(r release) bool { return strings.HasPrefix(string(f), r.path("")) }
