package store

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
)

// The folders beside a store's entries. Each holds empty files, whose names are digests.
const (
	applicants = "applicants"
	claims     = "claims"
)

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}

// Annex is the store of one who may not use s itself.
func (s Store) Annex(name string) Store {
	if s.Dir == "" {
		return s
	}
	return Store{filepath.Join(s.Dir, "for-"+digest(name))}
}

// Apply notes that someone wants to use s. A disk that cannot be written to is for Try to report.
func (s Store) Apply(name string) {
	if s.Dir != "" && makeDir(filepath.Join(s.Dir, applicants)) == nil {
		_ = os.WriteFile(filepath.Join(s.Dir, applicants, digest(name)), nil, 0o666)
	}
}

// HasOtherApplicants tells whether anyone else has applied.
func (s Store) HasOtherApplicants(name string) bool {
	entries, _ := os.ReadDir(filepath.Join(s.Dir, applicants))
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() != digest(name) })
}

// Holds tells whether a claim was made with one of these names.
func (s Store) Holds(claim string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		_, err := os.Stat(filepath.Join(s.Dir, claims, digest(claim), digest(name)))
		return err == nil
	})
}

// Claim is Holds, but first makes the claim with all the names if nobody has. Of several processes, one succeeds.
func (s Store) Claim(claim string, names ...string) bool {
	target := filepath.Join(s.Dir, claims, digest(claim))
	if _, err := os.Stat(target); err != nil {
		draft := target + "." + rand.Text() + ".partial"
		err = os.MkdirAll(draft, 0o777)
		for _, name := range names {
			err = cmp.Or(err, os.WriteFile(filepath.Join(draft, digest(name)), nil, 0o666))
		}
		// No system renames a folder onto one that has files.
		if err != nil || os.Rename(draft, target) != nil {
			_ = os.RemoveAll(draft)
		}
	}
	return s.Holds(claim, names...)
}
