package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/view/watch"
)

func watchCommand() *cobra.Command {
	var listen string
	var insecure bool
	cmd := &cobra.Command{
		Use:   "watch FOLDER",
		Short: "Follow a run, a sweep or a front in a browser",
		Long: `Serve the folder of a run, a sweep or a front as a page that updates itself, and print its address.
It only reads the folder, so it may be started and stopped at any time. Ctrl-C ends it.`,
		Example: `  cascade solve wing.yaml --run-dir runs/wing &
  cascade watch runs/wing
  cascade watch sag --listen 127.0.0.1:8080`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if info, err := os.Stat(args[0]); err != nil || !info.IsDir() {
				return fault.BadInput("%s is not a folder; name the one given to --run-dir or --out", args[0])
			}
			dir, err := filepath.Abs(args[0])
			if err != nil {
				return err
			}
			if host, _, err := net.SplitHostPort(listen); err == nil && !insecure && !transport.IsLoopback(host) {
				return fault.BadInput("--listen is %q, which is beyond loopback; give --insecure to let anyone on that network read the page, "+
					"or reach it through a tunnel, as with ssh -L", listen)
			}
			listener, err := transport.Listen("--listen", listen)
			if err != nil {
				return err
			}
			server := &http.Server{Handler: watch.Handler(dir, insecure), ReadHeaderTimeout: 10 * time.Second}
			ctx, stop := cancelOnSignal(cmd.Context(), func() {})
			defer stop()
			context.AfterFunc(ctx, func() { _ = server.Close() }) // it has nothing to lose
			fmt.Fprintf(cmd.OutOrStdout(), "http://%s/\n", browsable(listener.Addr().(*net.TCPAddr)))
			cmd.PrintErrf("Open that address in a browser to watch %s. Ctrl-C ends the watch, and not the run.\n", printable(args[0]))
			if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
				return err
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&listen, "listen", "127.0.0.1:0", "serve at `HOST:PORT`; port 0 takes a free one")
	cmd.Flags().BoolVar(&insecure, "insecure", false, "allow an address beyond loopback, where anyone can read the page")
	return cmd
}

// browsable gives this machine's name in place of the address of every interface, which no browser can open.
func browsable(address *net.TCPAddr) string {
	if name, err := os.Hostname(); err == nil && address.IP.IsUnspecified() {
		return net.JoinHostPort(name, fmt.Sprint(address.Port))
	}
	return address.String()
}
