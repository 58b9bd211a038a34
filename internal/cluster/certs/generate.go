// Package certs makes and checks the certificates for mutual TLS.
package certs

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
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

// ownAuthority marks an authority that Generate made. Its key was never stored,
// so it has signed one coordinator, one worker and nothing else.
const ownAuthority = "Cascade single-use authority"

var hostName = regexp.MustCompile(`^(\*\.)?[\w-]+(\.[\w-]+)*$`)

// Generate writes dir/coordinator and dir/worker, and returns when they expire.
// The worker's certificate names the hosts, for gRPC tools other than Cascade.
func Generate(dir string, hosts []string) (time.Time, error) {
	now := time.Now()
	valid := func(c x509.Certificate) *x509.Certificate {
		c.NotBefore, c.NotAfter = now.Add(-24*time.Hour), now.AddDate(2, 0, 0) // Clocks differ.
		return &c
	}
	authority := valid(x509.Certificate{
		// The serial number tells two such authorities apart.
		Subject:  pkix.Name{CommonName: ownAuthority, SerialNumber: rand.Text()},
		KeyUsage: x509.KeyUsageCertSign, IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true,
	})
	coordinator := valid(x509.Certificate{
		Subject:  pkix.Name{CommonName: "cascade-coordinator"},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	worker := valid(x509.Certificate{
		Subject:  pkix.Name{CommonName: "cascade-worker"},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	})
	hosts = append([]string{"localhost", "127.0.0.1", "::1"}, hosts...)
	slices.Sort(hosts)
	for _, host := range slices.Compact(hosts) {
		switch ip := net.ParseIP(host); {
		case ip != nil:
			worker.IPAddresses = append(worker.IPAddresses, ip)
		case hostName.MatchString(host):
			worker.DNSNames = append(worker.DNSNames, host)
		default:
			return time.Time{}, fault.BadInput("the host is %q; it must be a DNS name or an IP address, without a port", host)
		}
	}
	files, err := issue(authority, map[string]*x509.Certificate{"coordinator": coordinator, "worker": worker})
	if err != nil {
		return time.Time{}, err
	}
	return worker.NotAfter, write(dir, files)
}

// folder maps file names to their content.
type folder map[string][]byte

// issue signs the leaves with a new key, and returns a folder for each.
func issue(template *x509.Certificate, leaves map[string]*x509.Certificate) (map[string]folder, error) {
	signer, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	root, err := x509.CreateCertificate(rand.Reader, template, template, signer.Public(), signer)
	if err != nil {
		return nil, err
	}
	authority, err := x509.ParseCertificate(root)
	if err != nil {
		return nil, err
	}
	folders := map[string]folder{}
	for name, leaf := range leaves {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		if err != nil {
			return nil, err
		}
		certificate, err := x509.CreateCertificate(rand.Reader, leaf, authority, key.Public(), signer)
		if err != nil {
			return nil, err
		}
		private, err := x509.MarshalPKCS8PrivateKey(key)
		if err != nil {
			return nil, err
		}
		folders[name] = folder{
			authorityFile:   pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root}),
			certificateFile: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
			keyFile:         pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}),
		}
	}
	return folders, nil
}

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
			if file == keyFile {
				mode = 0o600
			}
			f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
			if errors.Is(err, fs.ErrExist) {
				return fault.BadInput("%s exists already, and certificates are never overwritten; name another folder", path)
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
