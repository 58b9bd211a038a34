package main

import (
	"fmt"
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/problemfile"
)

type certsFlags struct {
	hosts, elements, coordinators []string
	perElement                    bool
}

func certsCommand() *cobra.Command {
	var flags certsFlags
	cmd := &cobra.Command{
		Use:   "certs DIR [FILE]",
		Short: "Make certificates for mutual TLS",
		Long: `Make certificates for mutual TLS: DIR/coordinator for the coordinator, and
DIR/worker for every worker. They last two years. Nothing is overwritten, and the
issuer's key is not kept, so renew them by making a new folder.

With --per-element, --element or --coordinator, each element gets its own, in
DIR/elements, and no worker can pose as another's. The issuer's key is then kept
in DIR/authority, so that the same flags can add certificates later.

Cascade accepts these workers' certificates under any host name. Other gRPC tools
want them to name the host: give --host, or a problem FILE with addresses.`,
		Example: `  cascade certs certs
  cascade worker p.yaml --element e2 --listen :7070 --tls-dir certs/worker
  cascade solve p.yaml --worker e2=node2:7070 --tls-dir certs/coordinator

  cascade certs teams p.yaml --per-element
  cascade certs teams --element battery`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 2 {
				if err := flags.addProblem(args[0], args[1]); err != nil {
					return err
				}
			} else if flags.perElement {
				return fault.BadInput("--per-element needs the problem FILE after DIR; or name each element with --element")
			}
			if flags.perElement || len(flags.elements)+len(flags.coordinators) > 0 {
				return flags.extend(cmd.OutOrStdout(), args[0])
			}
			expiry, err := certs.Generate(args[0], flags.hosts)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Valid until %s.\n  for the coordinator:  --tls-dir %s\n  for each worker:      --tls-dir %s\n",
				expiry.Format(time.DateOnly), filepath.Join(args[0], certs.CoordinatorFolder), filepath.Join(args[0], certs.WorkerFolder))
			return err
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().BoolVar(&flags.perElement, "per-element", false, "issue a certificate for each element of FILE that has none in DIR")
	cmd.Flags().StringArrayVar(&flags.elements, "element", nil, "issue a certificate for the element `NAME`; repeatable")
	cmd.Flags().StringArrayVar(&flags.coordinators, "coordinator", nil, "issue one for a further coordinator, with this `NAME`; repeatable")
	cmd.Flags().StringArrayVar(&flags.hosts, "host", nil, "add a DNS `NAME` or an IP address to the workers' certificates; repeatable")
	return cmd
}

// addProblem takes the hosts, and with --per-element the elements, from a problem file.
func (f *certsFlags) addProblem(dir, path string) error {
	p, err := problemfile.Load(path, problemfile.Options{})
	if err != nil {
		return err
	}
	for _, e := range p.Elements {
		for address := range strings.SplitSeq(e.Address, ",") {
			if host, _, err := net.SplitHostPort(address); err == nil {
				f.hosts = append(f.hosts, host)
			}
		}
		if f.perElement && !e.Implied && !certs.Holds(dir, certs.ElementFolder(e.Name)) {
			f.elements = append(f.elements, e.Name)
		}
	}
	return nil
}

func (f *certsFlags) extend(w io.Writer, dir string) error {
	if slices.Contains(f.elements, "") || slices.Contains(f.coordinators, "") {
		return fault.BadInput("--element and --coordinator need a name")
	}
	folders, expiry, err := certs.Extend(dir, f.elements, f.coordinators, f.hosts)
	if err != nil {
		return err
	}
	var text strings.Builder
	for _, folder := range folders {
		if folder != certs.AuthorityFolder {
			fmt.Fprintf(&text, "  --tls-dir %s\n", printable(filepath.Join(dir, folder)))
		}
	}
	if text.Len() == 0 {
		_, err = fmt.Fprintln(w, "Every element has its certificate already.")
		return err
	}
	_, err = fmt.Fprintf(w, "Valid until %s. Give each folder to its owner alone:\n%sKeep %s to yourself: it can issue any certificate.\n",
		expiry.Format(time.DateOnly), &text, printable(filepath.Join(dir, certs.AuthorityFolder)))
	return err
}
