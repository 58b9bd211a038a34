package main

import (
	"fmt"
	"net"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/input/problemfile"
)

func certsCommand() *cobra.Command {
	var hosts []string
	cmd := &cobra.Command{
		Use:   "certs DIR [FILE]",
		Short: "Make certificates for mutual TLS",
		Long: `Make certificates for mutual TLS: DIR/coordinator for the coordinator, and
DIR/worker for every worker. They last two years. Nothing is overwritten, and the
issuer's key is not kept, so renew them by making a new folder.

Cascade accepts this worker certificate under any host name. Other gRPC tools
want it to name the host: give --host, or a problem FILE with addresses.`,
		Example: `  cascade certs certs
  cascade worker p.yaml --element e2 --listen :7070 --tls-dir certs/worker
  cascade solve p.yaml --worker e2=node2:7070 --tls-dir certs/coordinator`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 2 {
				p, err := problemfile.Load(args[1], problemfile.Options{})
				if err != nil {
					return err
				}
				for _, e := range p.Elements {
					if host, _, err := net.SplitHostPort(e.Address); err == nil {
						hosts = append(hosts, host)
					}
				}
			}
			expiry, err := certs.Generate(args[0], hosts)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Valid until %s.\n  for the coordinator:  --tls-dir %s\n  for each worker:      --tls-dir %s\n",
				expiry.Format(time.DateOnly), filepath.Join(args[0], "coordinator"), filepath.Join(args[0], "worker"))
			return err
		},
	}
	cmd.Flags().StringArrayVar(&hosts, "host", nil, "add a DNS `NAME` or an IP address to the worker's certificate; repeatable")
	return cmd
}
