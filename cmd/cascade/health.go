package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/fault"
)

func healthCommand() *cobra.Command {
	var (
		security transport.Security
		timeout  time.Duration
	)
	cmd := &cobra.Command{
		Use:   "health HOST:PORT",
		Short: "Ask whether a worker is serving",
		Long: `Ask whether a worker is serving. Exits 0 if it is, and 5 if it is not.

Under TLS, the coordinator's folder and the worker's own both work.`,
		Example: `  cascade health 127.0.0.1:7070
  cascade health wing.example.com:7070 --tls-dir certs/coordinator`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if timeout <= 0 {
				return fault.BadInput("--timeout is %v; it must be positive", timeout)
			}
			dialer, err := transport.NewDialer(security)
			if err != nil {
				return err
			}
			if err := dialer.Check("the address", args[0]); err != nil {
				return err
			}
			if err := remote.Health(cmd.Context(), dialer, args[0], timeout); err != nil {
				fmt.Fprintf(cmd.ErrOrStderr(), "%s is not serving: %s\n", args[0], printable(err.Error()))
				return exitCode(5)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is serving\n", args[0])
			return err
		},
	}
	cmd.Flags().StringVar(&security.TLSDir, "tls-dir", "", "use mutual TLS, with ca.crt, tls.crt and tls.key from `DIR`")
	cmd.Flags().BoolVar(&security.Insecure, "insecure", false, "allow plaintext beyond loopback")
	cmd.Flags().DurationVar(&timeout, "timeout", 3*time.Second, "how long to wait for the answer")
	return cmd
}
