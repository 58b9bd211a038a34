// Package store keeps a model's results on disk, a file for each point. Any
// number of processes may share a folder, and any of them may be killed.
package store

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
)

// An entry is the header, float64s in little-endian order, and a SHA-256 of
// its name and all before. The name is in the sum so that a misplaced entry
// counts as damaged.
const header = "cascade cache 1\n"

// Store is a folder of entries. The zero Store keeps nothing.
type Store struct{ Dir string }

// Key returns the bits of values, to look them up by.
func Key(values []float64) string {
	key := make([]byte, 0, 8*len(values))
	for _, v := range values {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v))
	}
	return string(key)
}

// Get returns the values kept under name, if there are size of them and they are whole.
func (s Store) Get(name string, size int) ([]float64, bool) {
	if s.Dir == "" {
		return nil, false
	}
	path := s.path(name)
	length := len(header) + 8*size + sha256.Size
	if info, err := os.Stat(path); err != nil || info.Size() != int64(length) {
		return nil, false
	}
	data, err := os.ReadFile(path)
	if err != nil || len(data) != length {
		return nil, false
	}
	values := make([]float64, size)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[len(header)+8*i:]))
	}
	if !bytes.Equal(data, encode(name, values)) {
		return nil, false
	}
	return values, true
}

// Put keeps values under name. They are on the disk when it returns.
func (s Store) Put(name string, values []float64) error {
	if s.Dir == "" {
		return nil
	}
	if err := replace(s.path(name), encode(name, values), true); err != nil {
		return s.unwritable(err)
	}
	return nil
}

// Note is Put for a hint that may be lost, and so is not worth waiting for the disk.
func (s Store) Note(name string, values []float64) {
	if s.Dir != "" {
		_ = replace(s.path(name), encode(name, values), false)
	}
}

// Try finds a folder that cannot be written, before a simulation's result is lost to it.
func (s Store) Try() error {
	if s.Dir == "" {
		return nil
	}
	path := filepath.Join(s.Dir, rand.Text()+".partial")
	if err := replace(path, []byte(header), false); err != nil {
		return s.unwritable(err)
	}
	return os.Remove(path)
}

func (s Store) unwritable(err error) error {
	return fmt.Errorf("cannot write to the cache in %s: %w; free some space, or choose another --cache-dir", s.Dir, err)
}

func (s Store) path(name string) string {
	sum := sha256.Sum256([]byte(name))
	digits := hex.EncodeToString(sum[:16])
	return filepath.Join(s.Dir, digits[:1], digits[1:])
}

func encode(name string, values []float64) []byte {
	body := header + Key(values)
	sum := sha256.Sum256([]byte(name + body))
	return append([]byte(body), sum[:]...)
}

func replace(path string, data []byte, durable bool) error {
	dir := filepath.Dir(path)
	if err := makeDir(dir); err != nil {
		return err
	}
	// Not CreateTemp, whose mode would keep a team from sharing the folder.
	temporary := path + "." + rand.Text() + ".partial"
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil && durable {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
		// Windows refuses to replace a file that another process is reading.
		if old, _ := os.ReadFile(path); bytes.Equal(old, data) {
			return nil
		}
		return err
	}
	if durable {
		syncDir(dir)
	}
	return nil
}

// makeDir is os.MkdirAll that survives a power cut.
func makeDir(dir string) error {
	if _, err := os.Stat(dir); err == nil {
		return nil
	}
	parent := filepath.Dir(dir)
	if parent != dir {
		if err := makeDir(parent); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	syncDir(parent)
	return nil
}

// syncDir ignores errors, because Windows and some network mounts cannot sync a folder.
func syncDir(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}
