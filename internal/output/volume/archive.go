package volume

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// Pack writes the plain files below dir as a compressed tar archive. A run may be at work there: its
// checkpoint comes before the tables that it counts, and a file that has gone meanwhile is left out.
func Pack(w io.Writer, dir string) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	files := os.DirFS(dir)
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		// The lock, the stamp and the activity are of use only where the run is.
		if err == nil && entry.Type().IsRegular() && !strings.HasPrefix(path.Base(name), ".cascade.") {
			err = add(archive, files, name)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	})
	if err != nil {
		return err
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func add(archive *tar.Writer, files fs.FS, name string) error {
	file, err := files.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := archive.WriteHeader(&tar.Header{Name: name, Size: info.Size(), Mode: int64(info.Mode().Perm())}); err != nil {
		return err
	}
	_, err = io.CopyN(archive, file, info.Size())
	return err
}

// Unpack writes the files of Pack's archive below dir, and nowhere else. An archive that is cut short is an error.
func Unpack(r io.Reader, dir string) error {
	compressed, err := gzip.NewReader(r)
	if err != nil {
		return err
	}
	for archive := tar.NewReader(compressed); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.Copy(io.Discard, compressed) // the checksum is at the end
			return err
		} else if err != nil {
			return err
		}
		if err := extract(archive, header, dir); err != nil {
			return err
		}
	}
}

func extract(content io.Reader, header *tar.Header, dir string) error {
	name, err := filepath.Localize(header.Name)
	if err != nil {
		return &fs.PathError{Op: "unpack", Path: header.Name, Err: err}
	}
	name = filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666|fs.FileMode(header.Mode)&0o111)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}
