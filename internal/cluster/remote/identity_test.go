package remote_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/transport"
)

func solveElement(t *testing.T, coordinator, element, address string) error {
	t.Helper()
	return solve(t, connect(t, address, remote.Options{Dialer: dialer(t, coordinator).For(element)}))
}

func TestAWorkerCannotAnswerForAnotherElement(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	coordinator := filepath.Join(dir, certs.CoordinatorFolder)
	previous := "wing"
	for _, name := range []string{"tail", "../a b/σ%20?#", "Tail.fin"} { // each is added to the folder later
		_, _, err := certs.Extend(dir, []string{name}, nil, nil)
		must(t, err)
		worker := filepath.Join(dir, certs.ElementFolder(name))
		if filepath.Dir(worker) != filepath.Join(dir, "elements") {
			t.Errorf("the folder of %q is %s", name, worker)
		}
		address := serveTLS(t, worker)
		must(t, solveElement(t, coordinator, name, address))
		must(t, remote.Health(t.Context(), dialer(t, coordinator), address, never))
		wantError(t, solveElement(t, coordinator, previous, address), "not trusted", "it is for the element", name)
		wantError(t, solveElement(t, worker, name, address), "may not drive workers")
		previous = name
	}

	_, _, err := certs.Extend(dir, []string{"tail"}, nil, nil)
	wantError(t, err, "never overwritten")
	shared, _ := ownFolders(t)
	_, _, err = certs.Extend(filepath.Dir(shared), []string{"tail"}, nil, nil)
	wantError(t, err, "none can be added")
}

func TestACompanysCertificatesCanNameElementsAndCoordinators(t *testing.T) {
	t.Parallel()
	company := newIssuer(t)
	client := func(name string) string {
		return company.folder(t, x509.Certificate{ExtKeyUsage: clientUse, Subject: pkix.Name{CommonName: name}})
	}
	worker := company.folder(t, x509.Certificate{
		ExtKeyUsage: bothUses, IPAddresses: loopback, URIs: []*url.URL{{Scheme: "cascade", Host: "element", Path: "/wing"}},
	})
	address := serve(t, echo, host.Options{Security: transport.Security{TLSDir: worker, Coordinators: []string{"ana", "desk.corp"}}}).address
	must(t, solveElement(t, client("ana"), "wing", address))
	must(t, solveElement(t, company.folder(t, x509.Certificate{ExtKeyUsage: clientUse, DNSNames: []string{"desk.corp"}}), "wing", address))
	wantError(t, solveElement(t, client("ana"), "tail", address), `it is for the element "wing"`)
	wantError(t, solveElement(t, client("printer"), "wing", address), "--coordinator", `"printer"`)
}

func TestACoordinatorReadsItsRenewedCertificate(t *testing.T) {
	t.Parallel()
	company := newIssuer(t)
	address := serveTLS(t, company.folder(t, x509.Certificate{ExtKeyUsage: serverUse, IPAddresses: loopback}))
	dir := company.folder(t, x509.Certificate{ExtKeyUsage: clientUse, NotAfter: time.Now().Add(-time.Minute)})
	longRunning, renewed := dialer(t, dir), company.folder(t, x509.Certificate{ExtKeyUsage: clientUse})
	copyFile(t, "tls.key", renewed, dir)
	copyFile(t, "tls.crt", renewed, dir)
	must(t, solve(t, connect(t, address, remote.Options{Dialer: longRunning})))
}

func TestAWorkerIsFoundThroughItsAddressFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "wing address")
	file, err := transport.Dialer{}.Locate("the address", "@"+path)
	must(t, err)
	logger, entries := observe()
	result := begin(t.Context(), connect(t, "", remote.Options{Worker: file, Logger: logger}))
	awaitLog(t, entries, "cannot reach the worker")
	g := newGate()
	first := serve(t, g.solve, host.Options{AddressFile: path})
	receive(t, g.entered)
	first.stop()
	second := serve(t, echo, host.Options{AddressFile: path})
	must(t, receive(t, result))
	second.stop()

	for content, want := range map[string]string{"wing.invalid:7070": "beyond loopback", "it gave up": `"it gave up"`} {
		must(t, os.WriteFile(path, []byte(content), 0o600))
		wantError(t, solve(t, connect(t, "", remote.Options{Worker: file})), want)
	}
}
