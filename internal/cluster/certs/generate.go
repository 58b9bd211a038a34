// Package certs makes and checks the certificates for mutual TLS.
package certs

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/fault"
)

// The files of a TLS folder, named as in a Kubernetes Secret.
const (
	authorityFile   = "ca.crt"
	certificateFile = "tls.crt"
	keyFile         = "tls.key"
)

const authorityKeyFile = "ca.key"

// The folders that Generate writes.
const (
	CoordinatorFolder = "coordinator"
	WorkerFolder      = "worker"
)

// defaultCoordinator is the name in CoordinatorFolder's certificate.
const defaultCoordinator = "cascade-coordinator"

var hostName = regexp.MustCompile(`^(\*\.)?[\w-]+(\.[\w-]+)*$`)

// Generate writes dir/coordinator and dir/worker, and returns when they expire.
// The worker's certificate names the hosts, for gRPC tools other than Cascade.
func Generate(dir string, hosts []string) (time.Time, error) {
	worker, err := workerLeaf(hosts)
	if err != nil {
		return time.Time{}, err
	}
	issuer, err := newAuthority(singleUse, leafYears)
	if err != nil {
		return time.Time{}, err
	}
	folders := map[string]folder{}
	for name, leaf := range map[string]x509.Certificate{CoordinatorFolder: coordinatorLeaf(defaultCoordinator), WorkerFolder: worker} {
		if folders[name], err = issuer.issue(leaf); err != nil {
			return time.Time{}, err
		}
	}
	return issuer.expiry(), write(dir, folders)
}

func coordinatorLeaf(name string) x509.Certificate {
	return x509.Certificate{Subject: pkix.Name{CommonName: name}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
}

func workerLeaf(hosts []string) (x509.Certificate, error) {
	worker := x509.Certificate{Subject: pkix.Name{CommonName: "cascade-worker"}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}}
	hosts = append([]string{"localhost", "127.0.0.1", "::1"}, hosts...)
	slices.Sort(hosts)
	for _, host := range slices.Compact(hosts) {
		switch ip := net.ParseIP(host); {
		case ip != nil:
			worker.IPAddresses = append(worker.IPAddresses, ip)
		case hostName.MatchString(host):
			worker.DNSNames = append(worker.DNSNames, host)
		default:
			return worker, fault.BadInput("the host is %q; it must be a DNS name or an IP address, without a port", host)
		}
	}
	return worker, nil
}

// folder maps file names to their content.
type folder map[string][]byte

// write creates all the files or none, and replaces nothing. An empty folder
// may exist already, because Docker makes one for a missing mount.
func write(dir string, folders map[string]folder) (err error) {
	var written []string
	defer func() {
		if err != nil {
			for _, path := range written {
				_ = os.Remove(path)
			}
		}
	}()
	for name, files := range folders {
		if err := os.MkdirAll(filepath.Join(dir, name), 0o755); err != nil {
			return fault.BadInput("cannot write certificates there: %w", err)
		}
		for file, content := range files {
			path, mode := filepath.Join(dir, name, file), fs.FileMode(0o644)
			if file == keyFile || file == authorityKeyFile {
				mode = 0o600
			}
			f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
			if errors.Is(err, fs.ErrExist) {
				return fault.BadInput("%s exists already, and certificates are never overwritten; move its folder away, or name another", path)
			} else if err != nil {
				return fault.BadInput("cannot write certificates there: %w", err)
			}
			written = append(written, path)
			_, err = f.Write(content)
			if err := errors.Join(err, f.Close()); err != nil {
				return err
			}
		}
	}
	return nil
}
