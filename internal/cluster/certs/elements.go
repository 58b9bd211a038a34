package certs

import (
	"crypto/x509"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/cascade/cascade/internal/fault"
)

// elementURI, followed by the escaped name, is the alternative name that ties a certificate to an element.
const elementURI = "cascade://element/"

// AuthorityFolder holds the key with which Extend signs. No worker or coordinator needs it.
const AuthorityFolder = "authority"

// ElementFolder is where Extend puts an element's certificate.
func ElementFolder(name string) string { return filepath.Join("elements", fileName(name)) }

// NamedCoordinatorFolder is where Extend puts the certificate of a further coordinator.
func NamedCoordinatorFolder(name string) string { return filepath.Join("coordinators", fileName(name)) }

// fileName escapes all that a file system or a shell might read as more than a name.
func fileName(name string) string {
	var text strings.Builder
	for i, r := range name {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || i > 0 && (r == '-' || r == '.') {
			text.WriteRune(r)
		} else {
			fmt.Fprintf(&text, "%%%X", string(r))
		}
	}
	return text.String()
}

// Extend issues a certificate for each of the elements and coordinators. In a new
// dir it first makes an authority, and the usual coordinator's certificate. It
// returns the folders that it wrote, and when they expire.
func Extend(dir string, elements, coordinators, hosts []string) (written []string, expiry time.Time, err error) {
	folders, leaves := map[string]folder{}, map[string]x509.Certificate{}
	var issuer *authority
	switch {
	case Holds(dir, AuthorityFolder):
		issuer, err = loadAuthority(filepath.Join(dir, AuthorityFolder))
	case Holds(dir, CoordinatorFolder), Holds(dir, WorkerFolder):
		err = fault.BadInput("%s holds certificates, but not their issuer's key in %s, so none can be added; name a new folder", dir, AuthorityFolder)
	default:
		if issuer, err = newAuthority(lasting, lastingYears); err == nil {
			folders[AuthorityFolder], err = issuer.folder()
		}
	}
	if err != nil {
		return nil, expiry, err
	}
	if !Holds(dir, CoordinatorFolder) {
		leaves[CoordinatorFolder] = coordinatorLeaf(defaultCoordinator)
	}
	for _, name := range coordinators {
		leaves[NamedCoordinatorFolder(name)] = coordinatorLeaf(name)
	}
	for _, name := range elements {
		leaf, err := workerLeaf(hosts)
		if err != nil {
			return nil, expiry, err
		}
		uri, err := url.Parse(elementURI + url.PathEscape(name))
		if err != nil {
			return nil, expiry, err
		}
		leaf.URIs = []*url.URL{uri}
		leaves[ElementFolder(name)] = leaf
	}
	for name, leaf := range leaves {
		if folders[name], err = issuer.issue(leaf); err != nil {
			return nil, expiry, err
		}
	}
	return slices.Sorted(maps.Keys(folders)), issuer.expiry(), write(dir, folders)
}

// Holds tells whether a folder in dir has been written.
func Holds(dir, folder string) bool {
	_, err := os.Stat(filepath.Join(dir, folder, authorityFile))
	return err == nil
}

// elementsOf lists the elements that a certificate is tied to.
func elementsOf(c *x509.Certificate) (names []string) {
	for _, uri := range c.URIs {
		if strings.HasPrefix(uri.String(), elementURI) {
			names = append(names, strings.TrimPrefix(uri.Path, "/"))
		}
	}
	return names
}
