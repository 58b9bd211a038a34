package certs

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/fault"
)

func TestGenerateNamesTheHostsAndGuardsTheKeys(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new folder")
	if _, err := Generate(dir, []string{"wing.example.com", "10.0.0.7", "localhost"}); err != nil {
		t.Fatal(err)
	}
	worker, err := LoadWorker(filepath.Join(dir, "worker"))
	if err != nil {
		t.Fatal(err)
	}
	for _, host := range []string{"wing.example.com", "10.0.0.7", "localhost", "::1"} {
		if err := worker.certificate.Leaf.VerifyHostname(host); err != nil {
			t.Error(err)
		}
	}
	keys, _ := filepath.Glob(filepath.Join(dir, "*", "*.key"))
	if len(keys) != 2 {
		t.Errorf("the keys are %v", keys)
	}
	for _, key := range keys {
		if info, err := os.Stat(key); err != nil || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s: %v, %v", key, info, err)
		}
	}
}

func TestGenerateChangesNothingWhenItRefuses(t *testing.T) {
	dir := t.TempDir()
	if _, err := Generate(dir, []string{"wing:7070"}); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("a host with a port: %v", err)
	}
	mine := filepath.Join(dir, "worker", keyFile)
	if err := errors.Join(os.Mkdir(filepath.Dir(mine), 0o755), os.WriteFile(mine, []byte("mine"), 0o600)); err != nil {
		t.Fatal(err)
	}
	if _, err := Generate(dir, nil); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("an existing key: %v", err)
	}
	content, _ := os.ReadFile(mine)
	if files, _ := filepath.Glob(filepath.Join(dir, "*", "*")); len(files) != 1 || string(content) != "mine" {
		t.Errorf("left %v, with %q", files, content)
	}
}

func TestLoadNamesTheBadFile(t *testing.T) {
	for _, name := range []string{authorityFile, certificateFile, keyFile} {
		dir := t.TempDir()
		if _, err := Generate(dir, nil); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(dir, "worker", name)
		for _, damage := range []func() error{
			func() error { return os.WriteFile(path, []byte("garbage"), 0o600) },
			func() error { return os.Remove(path) },
		} {
			if err := damage(); err != nil {
				t.Fatal(err)
			}
			if _, err := Load(filepath.Dir(path)); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), name) {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}
