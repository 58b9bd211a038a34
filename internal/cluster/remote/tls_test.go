package remote_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/fault"
)

var (
	clientUse = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	serverUse = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	bothUses  = slices.Concat(clientUse, serverUse)
	loopback  = []net.IP{net.IPv4(127, 0, 0, 1)}
)

// issuer is a company's authority, which signs through an intermediate.
type issuer struct {
	root, chain []byte // PEM
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

func sign(t *testing.T, template x509.Certificate, by *issuer) *issuer {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template.NotBefore = time.Now().Add(-time.Hour)
	if template.NotAfter.IsZero() {
		template.NotAfter = time.Now().Add(time.Hour)
	}
	if by == nil {
		by = &issuer{certificate: &template, key: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, &template, by.certificate, key.Public(), by.key)
	must(t, err)
	certificate, err := x509.ParseCertificate(der)
	must(t, err)
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	if by.root == nil {
		return &issuer{text, nil, certificate, key}
	}
	return &issuer{by.root, append(text, by.chain...), certificate, key}
}

func newIssuer(t *testing.T) *issuer {
	authority := func(name string) x509.Certificate {
		return x509.Certificate{Subject: pkix.Name{CommonName: name}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}
	}
	return sign(t, authority("intermediate"), sign(t, authority("root"), nil))
}

func (i *issuer) folder(t *testing.T, template x509.Certificate) string {
	t.Helper()
	leaf, dir := sign(t, template, i), t.TempDir()
	key, err := x509.MarshalECPrivateKey(leaf.key)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "ca.crt"), leaf.root, 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "tls.crt"), leaf.chain, 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "tls.key"), pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: key}), 0o600))
	return dir
}

func ownFolders(t *testing.T) (coordinator, worker string) {
	dir := t.TempDir()
	_, err := certs.Generate(dir, nil)
	must(t, err)
	return filepath.Join(dir, "coordinator"), filepath.Join(dir, "worker")
}

func copyFile(t *testing.T, name, from, to string) {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(from, name))
	must(t, err)
	must(t, os.WriteFile(filepath.Join(to, name), content, 0o600))
}

func serveTLS(t *testing.T, dir string) string {
	return serve(t, echo, host.Options{Security: transport.Security{TLSDir: dir}}).address
}

func dialer(t *testing.T, dir string) transport.Dialer {
	d, err := transport.NewDialer(transport.Security{TLSDir: dir})
	must(t, err)
	return d
}

func solveAs(t *testing.T, dir, address string) error {
	t.Helper()
	return solve(t, connect(t, address, remote.Options{Dialer: dialer(t, dir)}))
}

// handshake connects with a raw configuration, and waits for the worker's first byte.
func handshake(address string, config *tls.Config) error {
	conn, err := tls.Dial("tcp", address, config)
	if err != nil {
		return err
	}
	_, err = conn.Read(make([]byte, 1))
	return errors.Join(err, conn.Close())
}

func TestOwnCertificates(t *testing.T) {
	t.Parallel()
	coordinator, worker := ownFolders(t)
	address := serveTLS(t, worker)

	wantError(t, solveAs(t, worker, address), "may not drive workers")
	wantError(t, connect(t, address, remote.Options{Dialer: dialer(t, worker)}).Finish(t.Context()), "may not drive workers")
	wantError(t, solveAs(t, "", address), `element "wing" at `+address, "the worker uses TLS")
	wantError(t, solveAs(t, coordinator, serveTLS(t, "")), "does not use TLS")

	stranger, _ := ownFolders(t)
	wantError(t, solveAs(t, stranger, address), "worker's TLS certificate is not trusted")
	copyFile(t, "ca.crt", coordinator, stranger)
	wantError(t, solveAs(t, stranger, address), "refused our TLS certificate")

	identity, err := certs.Load(coordinator)
	must(t, err)
	config := identity.Client("any-name.in-a-cluster", "wing")
	must(t, handshake(address, config))
	config.Certificates = nil
	wantError(t, handshake(address, config), "certificate required")

	must(t, remote.Health(t.Context(), dialer(t, worker), address, never))
	must(t, solveAs(t, coordinator, address))
}

func TestCertificatesOfAnotherIssuer(t *testing.T) {
	t.Parallel()
	company := newIssuer(t)
	address := serveTLS(t, company.folder(t, x509.Certificate{ExtKeyUsage: bothUses, IPAddresses: loopback}))
	for name, c := range map[string]struct {
		certificate x509.Certificate
		refusal     string
	}{
		"client use alone":   {certificate: x509.Certificate{ExtKeyUsage: clientUse, DNSNames: []string{"desk.corp"}}},
		"no host names":      {certificate: x509.Certificate{Subject: pkix.Name{CommonName: "ana"}}},
		"named by subject":   {certificate: x509.Certificate{ExtKeyUsage: bothUses, IPAddresses: loopback, Subject: pkix.Name{CommonName: "Coordinator"}}},
		"named by DNS":       {certificate: x509.Certificate{ExtKeyUsage: bothUses, DNSNames: []string{"gp14-coordinator.corp"}}},
		"a worker with both": {x509.Certificate{ExtKeyUsage: bothUses, DNSNames: []string{"tail.coordinator.corp"}}, "may not drive"},
		"a worker with none": {x509.Certificate{IPAddresses: loopback}, "may not drive"},
		"server use alone":   {x509.Certificate{ExtKeyUsage: serverUse, DNSNames: []string{"coordinator"}}, "may not drive"},
		"another use":        {x509.Certificate{ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageCodeSigning}}, "refused our TLS certificate"},
		"expired":            {x509.Certificate{ExtKeyUsage: clientUse, NotAfter: time.Now().Add(-time.Minute)}, "tls.crt expired"},
	} {
		t.Run(name, func(t *testing.T) {
			if err := solveAs(t, company.folder(t, c.certificate), address); c.refusal == "" {
				must(t, err)
			} else {
				wantError(t, err, c.refusal)
			}
		})
	}
}

func TestAnotherIssuersWorkerMustNameItsHost(t *testing.T) {
	t.Parallel()
	company := newIssuer(t)
	worker := company.folder(t, x509.Certificate{
		Subject: pkix.Name{CommonName: "cascade-worker"}, ExtKeyUsage: serverUse, DNSNames: []string{"wing.corp"},
	})
	address := serveTLS(t, worker)
	wantError(t, solveAs(t, company.folder(t, x509.Certificate{ExtKeyUsage: clientUse}), address), "not trusted", "127.0.0.1")
	must(t, remote.Health(t.Context(), dialer(t, worker), address, never)) // as in its container
}

func TestAWorkerRefusesAnUnfitCertificate(t *testing.T) {
	t.Parallel()
	company := newIssuer(t)
	for want, certificate := range map[string]x509.Certificate{
		"does not allow server use": {ExtKeyUsage: clientUse},
		"names no host":             {ExtKeyUsage: serverUse},
		"could drive other workers": {ExtKeyUsage: bothUses, DNSNames: []string{"wing", "coordinator"}},
		"expired":                   {ExtKeyUsage: serverUse, IPAddresses: loopback, NotAfter: time.Now().Add(-time.Minute)},
	} {
		_, err := certs.LoadWorker(company.folder(t, certificate))
		wantError(t, err, want)
		if !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("%v is not bad input", err)
		}
	}
}

func TestRenewedCertificatesNeedNoRestart(t *testing.T) {
	t.Parallel()
	oldCoordinator, worker := ownFolders(t)
	newCoordinator, renewed := ownFolders(t)
	address := serveTLS(t, worker)
	copyFile(t, "tls.key", renewed, worker)
	must(t, solveAs(t, oldCoordinator, address)) // half renewed
	copyFile(t, "tls.crt", renewed, worker)
	copyFile(t, "ca.crt", renewed, worker)
	must(t, solveAs(t, newCoordinator, address))
}
