// Package spawn runs workers as child processes of the coordinator.
//
// The parent writes an order to the child's stdin, and the child answers on its
// stdout with a greeting. The parent then holds stdin open. The system closes it
// however the parent ends, even by SIGKILL, and the child stops.
package spawn

// format is the version of the exchange. The two programs may be different builds.
const format = 1

// order holds the problem as the parent read it, since the file may have changed.
type order struct {
	Format     int
	Path, Dir  string
	Source     []byte
	Included   map[string][]byte
	Set        map[string]float64
	Element    int
	CacheDir   string
	FailureDir string
	LogLevel   string
	Key        string // see transport.Security
}

// greeting holds an address, or why there is none.
type greeting struct {
	Address  string
	Error    string
	BadInput bool
}
