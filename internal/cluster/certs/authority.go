package certs

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"path/filepath"
	"time"

	"github.com/cascade/cascade/internal/fault"
)

// The common names of the authorities that this package makes.
const (
	// singleUse never had its key stored, so it has signed one coordinator, one worker and nothing else.
	singleUse = "Cascade single-use authority"
	// lasting signs no worker but for one element.
	lasting = "Cascade authority"
)

const (
	leafYears    = 2
	lastingYears = 20 // so that renewing a certificate never means renewing all
	clockSkew    = 24 * time.Hour
)

// authority is a self-signed certificate with its key.
type authority struct {
	certificate *x509.Certificate
	key         any
}

func newAuthority(name string, years int) (*authority, error) {
	template := &x509.Certificate{
		// The serial number tells two such authorities apart.
		Subject:   pkix.Name{CommonName: name, SerialNumber: rand.Text()},
		NotBefore: time.Now().Add(-clockSkew), NotAfter: time.Now().AddDate(years, 0, 0),
		KeyUsage: x509.KeyUsageCertSign, IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true,
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	encoded, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(encoded)
	return &authority{certificate, key}, err
}

func loadAuthority(dir string) (*authority, error) {
	pair, err := tls.LoadX509KeyPair(filepath.Join(dir, authorityFile), filepath.Join(dir, authorityKeyFile))
	if err != nil {
		return nil, fault.BadInput("cannot sign with %s: %w; restore it, or name a new folder", dir, err)
	}
	if time.Now().After(pair.Leaf.NotAfter) {
		return nil, fault.BadInput("%s has expired; name a new folder", dir)
	}
	return &authority{pair.Leaf, pair.PrivateKey}, nil
}

// expiry is that of a certificate that is issued now.
func (a *authority) expiry() time.Time {
	if expiry := time.Now().AddDate(leafYears, 0, 0); expiry.Before(a.certificate.NotAfter) {
		return expiry
	}
	return a.certificate.NotAfter
}

// issue signs a certificate for a new key, and returns a TLS folder.
func (a *authority) issue(leaf x509.Certificate) (folder, error) {
	leaf.NotBefore, leaf.NotAfter, leaf.KeyUsage = time.Now().Add(-clockSkew), a.expiry(), x509.KeyUsageDigitalSignature
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.CreateCertificate(rand.Reader, &leaf, a.certificate, key.Public(), a.key)
	if err != nil {
		return nil, err
	}
	private, err := keyText(key)
	return folder{authorityFile: certificateText(a.certificate.Raw), certificateFile: certificateText(certificate), keyFile: private}, err
}

func (a *authority) folder() (folder, error) {
	private, err := keyText(a.key)
	return folder{authorityFile: certificateText(a.certificate.Raw), authorityKeyFile: private}, err
}

func certificateText(encoded []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: encoded})
}

func keyText(key any) ([]byte, error) {
	encoded, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded}), err
}
