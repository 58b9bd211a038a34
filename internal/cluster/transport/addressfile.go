package transport

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/cascade/cascade/internal/fault"
)

// fileMark starts an address that is the path of an address file.
const fileMark = "@"

// errNoAddress is the one error of a Locator that is not final.
var errNoAddress = errors.New("no worker has written its address")

// Locate checks an address, which is HOST:PORT or @FILE. The subject names it in an error.
func (d Dialer) Locate(subject, address string) (Locator, error) {
	if path, ok := strings.CutPrefix(address, fileMark); ok && path != "" {
		return &addressFile{path: path, dialer: d}, nil
	}
	return Fixed(address), d.Check(subject, address)
}

// Addresses returns those of a list with commas. A comma that no address follows is part of a file's name.
func Addresses(list string) (all []string) {
	for part := range strings.SplitSeq(list, ",") {
		address, last := strings.TrimSpace(part), len(all)-1
		if last >= 0 && strings.HasPrefix(all[last], fileMark) && !strings.HasPrefix(address, fileMark) && !strings.Contains(address, ":") {
			all[last] += "," + part
		} else {
			all = append(all, address)
		}
	}
	return all
}

// LocateAll is Locate for a list with commas.
func (d Dialer) LocateAll(subject, list string) (workers []Locator, _ error) {
	all := Addresses(list)
	for i, address := range all {
		worker, err := d.Locate(subject, address)
		if err != nil {
			return nil, err
		} else if slices.Contains(all[:i], address) {
			return nil, fault.BadInput("%s lists %s twice; give each worker once", subject, address)
		}
		workers = append(workers, worker)
	}
	return workers, nil
}

// addressFile is a worker that says on a shared disk where it listens, each time it starts.
type addressFile struct {
	path   string
	dialer Dialer
	last   atomic.Pointer[string]
}

func (f *addressFile) Address() string {
	if last := f.last.Load(); last != nil {
		return *last
	}
	return fileMark + f.path
}

func (f *addressFile) Locate(context.Context) (string, error) {
	// NFS remembers for a minute that a name is absent, unless its folder is opened.
	if folder, err := os.Open(filepath.Dir(f.path)); err == nil {
		_ = folder.Close()
	}
	content, err := os.ReadFile(f.path)
	address, _, _ := strings.Cut(strings.TrimSpace(string(content)), "\n")
	switch {
	case errors.Is(err, fs.ErrPermission):
		return "", err
	case address == "": // also for a file that was replaced under the read
		return "", fmt.Errorf("%w to %s", errNoAddress, f.path)
	}
	if err := f.dialer.Check("the address in "+f.path, address); err != nil {
		return "", errors.New(err.Error()) // The run is under way, so this is a worker's fault and not bad usage.
	}
	f.last.Store(&address)
	return address, nil
}

// Announce writes a listener's address to a file. Unless a host is given, it has this machine's name for every interface.
func Announce(path, host string, listener net.Listener) (err error) {
	address := listener.Addr().String()
	if tcp, ok := listener.Addr().(*net.TCPAddr); ok && (host != "" || tcp.IP.IsUnspecified()) {
		if host == "" {
			if host, err = os.Hostname(); err != nil {
				return err
			}
		}
		address = net.JoinHostPort(host, strconv.Itoa(tcp.Port))
	}
	draft := path + ".partial" // so that nobody reads half an address
	err = os.WriteFile(draft, []byte(address+"\n"), 0o666)
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
		return fault.BadInput("--address-file: %w; name a file in a folder that exists", err)
	}
	return nil
}
