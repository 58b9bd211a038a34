package certs

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/fault"
)

// Identity is the content of a TLS folder: who one is, and whom one trusts.
type Identity struct {
	path        string // of the certificate
	certificate tls.Certificate
	authorities *x509.CertPool
}

// Load reads ca.crt, tls.crt and tls.key from dir.
func Load(dir string) (*Identity, error) {
	files := folder{}
	for _, name := range []string{authorityFile, certificateFile, keyFile} {
		content, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return nil, fault.BadInput("--tls-dir: %w; the folder must hold ca.crt, tls.crt and tls.key, "+
				"as DIR/coordinator and DIR/worker do after `cascade certs DIR`", err)
		}
		files[name] = content
	}
	id := &Identity{path: filepath.Join(dir, certificateFile), authorities: x509.NewCertPool()}
	if !id.authorities.AppendCertsFromPEM(files[authorityFile]) {
		return nil, fault.BadInput("--tls-dir: %s holds no certificate in PEM form", filepath.Join(dir, authorityFile))
	}
	var err error
	if id.certificate, err = tls.X509KeyPair(files[certificateFile], files[keyFile]); err != nil {
		return nil, fault.BadInput("--tls-dir: %s and its tls.key must be a certificate and its unencrypted key, in PEM form: %w", id.path, err)
	}
	return id, nil
}

// LoadWorker is Load for a worker. It refuses a certificate that no coordinator
// would accept, and one that could drive other workers.
func LoadWorker(dir string) (*Identity, error) {
	id, err := Load(dir)
	if err != nil {
		return nil, err
	}
	switch leaf := id.certificate.Leaf; {
	case !allows(leaf, x509.ExtKeyUsageServerAuth):
		return nil, fault.BadInput("--tls-dir: %s does not allow server use; give the worker's folder, not the coordinator's", id.path)
	case !namesAHost(leaf):
		return nil, fault.BadInput("--tls-dir: %s names no host; have it issued with the worker's DNS name or IP address as a subject alternative name", id.path)
	case IsCoordinator(leaf):
		return nil, fault.BadInput("--tls-dir: %s could drive other workers, so give this worker its own: %s", id.path, CoordinatorRule)
	}
	if err := id.CheckDates(); err != nil {
		return nil, fault.BadInput("--tls-dir: %w", err)
	}
	return id, nil
}

// CheckDates returns an error unless the certificate is valid now.
func (id *Identity) CheckDates() error {
	switch leaf, now := id.certificate.Leaf, time.Now(); {
	case now.After(leaf.NotAfter):
		return fmt.Errorf("%s expired at %s; renew it", id.path, leaf.NotAfter.Format(time.RFC3339))
	case now.Before(leaf.NotBefore):
		return fmt.Errorf("%s is not valid until %s; check this machine's clock", id.path, leaf.NotBefore.Format(time.RFC3339))
	}
	return nil
}

// Server returns a worker's configuration. It admits coordinators and workers
// alike, so that a worker's own folder serves for a health check. The service
// must ask IsCoordinator before it does more.
func (id *Identity) Server() *tls.Config {
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		NextProtos:             []string{"h2"},
		Certificates:           []tls.Certificate{id.certificate},
		SessionTicketsDisabled: true,
		ClientAuth:             tls.RequireAnyClientCert, // The standard check would insist on client use.
		VerifyConnection: func(state tls.ConnectionState) error {
			usage := x509.ExtKeyUsageServerAuth
			if IsCoordinator(state.PeerCertificates[0]) {
				usage = x509.ExtKeyUsageClientAuth
			}
			_, err := id.verify(state, usage)
			return err
		},
	}
}

// Client returns the configuration for calling an element's worker on host. Without
// an element, any worker will do.
func (id *Identity) Client(host, element string) *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		NextProtos:   []string{"h2"},
		ServerName:   host,
		Certificates: []tls.Certificate{id.certificate},
		// VerifyConnection makes the standard checks, with two exceptions for the name.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			if err := id.verifyWorker(state, host, element); err != nil {
				return &tls.CertificateVerificationError{UnverifiedCertificates: state.PeerCertificates, Err: err}
			}
			return nil
		},
	}
}

func (id *Identity) verifyWorker(state tls.ConnectionState, host, element string) error {
	chain, err := id.verify(state, x509.ExtKeyUsageServerAuth)
	if err != nil {
		return err
	}
	leaf, root := chain[0], chain[len(chain)-1]
	elements := elementsOf(leaf)
	if element != "" && len(elements) > 0 && !slices.Contains(elements, element) {
		return fmt.Errorf("it is for the element %q; check the address, or give this worker the certificate of %q", elements[0], element)
	}
	if name := root.Subject.CommonName; name == singleUse || name == lasting && len(elements) > 0 {
		return nil // No other server has such a certificate, so a host's name would add nothing.
	}
	if leaf.Equal(id.certificate.Leaf) {
		return nil // A health check from inside the worker's container.
	}
	return leaf.VerifyHostname(host)
}

func (id *Identity) verify(state tls.ConnectionState, usage x509.ExtKeyUsage) ([]*x509.Certificate, error) {
	intermediates := x509.NewCertPool()
	for _, c := range state.PeerCertificates[1:] {
		intermediates.AddCert(c)
	}
	chains, err := state.PeerCertificates[0].Verify(x509.VerifyOptions{
		Roots: id.authorities, Intermediates: intermediates, KeyUsages: []x509.ExtKeyUsage{usage},
	})
	if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown {
		return nil, fmt.Errorf("%w; both sides need certificates from the issuer in ca.crt", err)
	} else if err != nil {
		return nil, err
	}
	return chains[0], nil
}
