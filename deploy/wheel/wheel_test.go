package main

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestVersionsAreSpeltForPip(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.3": "1.2.3", "1.0": "1.0", "v1.0.0-rc.2": "1.0.0rc2", "v2.0.0-Beta": "2.0.0b0", "v1.0.0+site-4": "1.0.0+site.4",
		"v0.0.1-test": "0.0.1.dev0+test", "v1.0.0-3-gab12": "1.0.0.dev0+3.gab12", "nightly": "0.dev0+nightly",
	} {
		if got := pythonVersion(version); got != want {
			t.Errorf("%s is %s, want %s", version, got, want)
		}
	}
}

// pip installs a wheel whatever its record says, but other installers and the registries check it.
func TestTheRecordListsEveryFile(t *testing.T) {
	dir := t.TempDir()
	program := filepath.Join(dir, "cascade.exe")
	if err := os.WriteFile(program, []byte("a program"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := write("../..", "1.0", platforms["windows/arm64"], program, dir); err != nil {
		t.Fatal(err)
	}
	wheel, err := zip.OpenReader(filepath.Join(dir, "cascade_mdo-1.0-py3-none-win_arm64.whl"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = wheel.Close() }()
	const record = "cascade_mdo-1.0.dist-info/RECORD"
	var want strings.Builder
	for _, file := range wheel.File {
		content, err := fs.ReadFile(wheel, file.Name)
		if err != nil {
			t.Fatal(err)
		}
		if sum := sha256.Sum256(content); file.Name != record {
			fmt.Fprintf(&want, "%s,sha256=%s,%d\n", file.Name, base64.RawURLEncoding.EncodeToString(sum[:]), len(content))
		} else if string(content) != want.String()+record+",,\n" {
			t.Errorf("the record is\n%s\nwant\n%s", content, &want)
		}
	}
	if last := wheel.File[len(wheel.File)-1].Name; last != record {
		t.Errorf("the last file is %s", last)
	}
	if info, err := fs.Stat(wheel, "cascade_mdo-1.0.data/scripts/cascade.exe"); err != nil || info.Mode() != runnable {
		t.Errorf("the program is %v, %v", info, err)
	}
}
