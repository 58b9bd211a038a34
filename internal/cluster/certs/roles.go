package certs

import (
	"crypto/x509"
	"slices"
	"strings"
)

// CoordinatorRule says in words what IsCoordinator checks.
const CoordinatorRule = "a coordinator's certificate allows client use, and either cannot serve a host " +
	`(no server use, or no host names) or has "coordinator" in the first label of one of its names`

// IsCoordinator reports whether a verified certificate may drive workers. A
// worker refuses to serve with such a certificate, so none can do both jobs.
//
// Usages alone cannot decide, because many issuers put both on every
// certificate, or none, which means both. The name then does.
func IsCoordinator(c *x509.Certificate) bool {
	if !allows(c, x509.ExtKeyUsageClientAuth) || len(elementsOf(c)) > 0 {
		return false
	}
	if !allows(c, x509.ExtKeyUsageServerAuth) || !namesAHost(c) {
		return true
	}
	return slices.ContainsFunc(append([]string{c.Subject.CommonName}, c.DNSNames...), func(name string) bool {
		label, _, _ := strings.Cut(name, ".")
		return strings.Contains(strings.ToLower(label), "coordinator")
	})
}

// Names lists all that a certificate calls its owner.
func Names(c *x509.Certificate) []string {
	names := slices.Concat([]string{c.Subject.CommonName}, c.DNSNames, c.EmailAddresses)
	for _, uri := range c.URIs {
		names = append(names, uri.String())
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func allows(c *x509.Certificate, usage x509.ExtKeyUsage) bool {
	unrestricted := len(c.ExtKeyUsage)+len(c.UnknownExtKeyUsage) == 0
	return unrestricted || slices.Contains(c.ExtKeyUsage, usage) || slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageAny)
}

func namesAHost(c *x509.Certificate) bool { return len(c.DNSNames)+len(c.IPAddresses) > 0 }
