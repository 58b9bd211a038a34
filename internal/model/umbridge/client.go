package umbridge

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/model"
)

const (
	// maxDrops is how often one request may lose its connection to a server that
	// was up, before its point is blamed for crashing the server.
	maxDrops = 3

	// overrun is for how many further timeouts a server may still be busy with a
	// request that has timed out. The requests behind it are not timed meanwhile.
	overrun = 3

	// infoTimeout bounds /Info, which no server hands to its model.
	infoTimeout = time.Minute

	firstPause, longestPause = 50 * time.Millisecond, 2 * time.Second
)

// A connection for each request: a reused one may have died during an hour of
// other work, and nobody could tell whether the request had arrived.
var client = &http.Client{
	Transport: &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSHandshakeTimeout: 10 * time.Second,
		DisableKeepAlives:   true,
	},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// The kinds of error that a request ends in. Any other is the setup's fault.
type (
	unavailable struct{ error } // the server did not take the request
	dropped     struct{ error } // it, or a forwarder before it, hung up
	rejected    struct{ error } // the model could not do what was asked
)

// call sends a request, and waits up to patience for a server that is away.
// Without a body it is a GET.
func (s *Server) call(ctx context.Context, path string, body map[string]any, timeout, patience time.Duration) (map[string]any, error) {
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for drops := 1; ; drops++ {
		reply, err := persist(ctx, patience, func() (map[string]any, error) { return s.sendInTurn(ctx, path, body, timeout) })
		switch {
		case !errors.As(err, new(dropped)):
			return reply, err
		case drops == maxDrops:
			return nil, rejected{fmt.Errorf("the server hung up %d times on %s: %w", drops, path, err)}
		}
		if _, err := s.info(ctx, patience); err != nil && !errors.As(err, new(rejected)) {
			return nil, err
		}
	}
}

// info waits for the server to be up. A forwarder, as of `docker -p`, takes the
// connections for a server that is down, and then hangs up.
func (s *Server) info(ctx context.Context, patience time.Duration) (map[string]any, error) {
	return persist(ctx, patience, func() (map[string]any, error) {
		ctx, cancel := model.Limit(ctx, max(s.timeout, infoTimeout))
		defer cancel()
		reply, err := s.send(ctx, "/Info", nil)
		if hangUp, ok := errors.AsType[dropped](err); ok {
			err = unavailable(hangUp)
		}
		return reply, err
	})
}

// persist repeats a request for as long as the server does not take it.
func persist(ctx context.Context, patience time.Duration, send func() (map[string]any, error)) (map[string]any, error) {
	var waited time.Duration
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		reply, err := send()
		switch {
		case err == nil:
			return reply, nil
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case !errors.As(err, new(unavailable)):
			return nil, err
		case waited >= patience:
			return nil, fmt.Errorf("no answer for %v: %w; start the server, or mend the model's url", patience, err)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pause):
			waited += pause
		}
	}
}

// sendInTurn applies a timeout, where 0 means none. It runs out only when the
// request has had the server to itself for that long.
func (s *Server) sendInTurn(ctx context.Context, path string, body map[string]any, timeout time.Duration) (map[string]any, error) {
	place := queueOf(s.url.Host).join()
	open, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	defer context.AfterFunc(ctx, hangUp)()
	var reply map[string]any
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer place.leave()
		defer hangUp()
		reply, err = s.send(open, path, body)
	}()
	for expiry := time.Tick(timeout); ; {
		select {
		case <-done:
			return reply, err
		case <-expiry:
			if !place.waited() {
				time.AfterFunc(overrun*timeout, hangUp)
				return nil, rejected{fmt.Errorf("timed out after %v", timeout)}
			}
		}
	}
}

func (s *Server) send(ctx context.Context, path string, body map[string]any) (map[string]any, error) {
	method, payload := http.MethodGet, []byte(nil)
	if body != nil {
		var err error
		if payload, err = json.Marshal(body); err != nil {
			return nil, err
		}
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, s.url.JoinPath(path).String(), bytes.NewReader(payload))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(response.Body, model.MaxOutput+1))
		_ = response.Body.Close()
	}
	var network *net.OpError
	switch {
	case err == nil:
		return parse(path, response.StatusCode, data)
	case ctx.Err() != nil:
		return nil, rejected{context.Cause(ctx)}
	case errors.As(err, &network) && (network.Op == "dial" || network.Op == "proxyconnect"):
		return nil, unavailable{network}
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return nil, fmt.Errorf("its certificate is not trusted: %w; name its issuer's certificate in SSL_CERT_FILE", errors.Unwrap(err))
	case errors.Is(err, http.ErrSchemeMismatch), errors.As(err, new(tls.RecordHeaderError)):
		return nil, errors.New("it does not use TLS; write http:// in the model's url")
	case network != nil && network.Op == "remote error":
		return nil, fmt.Errorf("it refuses the TLS connection: %w", network.Err)
	}
	return nil, dropped{err}
}

// parse reads a reply. The content type is ignored: good replies come as text/plain.
func parse(path string, status int, data []byte) (map[string]any, error) {
	if len(data) > model.MaxOutput {
		return nil, rejected{fmt.Errorf("the reply to %s is over the limit of %d MiB", path, model.MaxOutput>>20)}
	}
	document, syntax := model.ParseJSON(data)
	reply, isObject := document.(map[string]any)
	if report, ok := reply["error"].(map[string]any); ok {
		kind, _ := report["type"].(string)
		message, _ := report["message"].(string)
		err := fmt.Errorf("%s answers with the error %s:\n%s", path, model.Quote(kind), model.Excerpt(message))
		if kind == "ModelNotFound" || kind == "UnsupportedFeature" {
			return nil, err
		}
		return nil, rejected{err}
	}
	if status == http.StatusOK {
		if syntax == nil && !isObject {
			syntax = errors.New("it is not an object")
		}
		if syntax != nil {
			return nil, rejected{fmt.Errorf("the reply to %s cannot be read: %w", path, syntax)}
		}
		return reply, nil
	}
	err := fmt.Errorf("%s answers with HTTP %d %s", path, status, http.StatusText(status))
	if text := strings.TrimSpace(string(data)); text != "" {
		err = fmt.Errorf("%w:\n%s", err, model.Excerpt(text))
	}
	switch status {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable:
		return nil, unavailable{err}
	case http.StatusBadRequest, http.StatusUnprocessableEntity, http.StatusInternalServerError, http.StatusGatewayTimeout:
		return nil, rejected{err}
	}
	return nil, err
}
