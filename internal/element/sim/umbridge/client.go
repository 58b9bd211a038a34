package umbridge

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/element/sim/model"
)

// maxDrops is how often one request may lose its connection before its point
// is blamed for crashing the server.
const maxDrops = 3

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
	dropped     struct{ error } // it took the request, and hung up
	rejected    struct{ error } // the model could not do what was asked
)

// call sends a request, and waits up to patience for a server that is away.
// Without a body it is a GET.
func (s *Server) call(ctx context.Context, path string, body map[string]any, timeout, patience time.Duration) (map[string]any, error) {
	var waited time.Duration
	drops := 0
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		reply, err := s.send(ctx, path, body, timeout)
		switch {
		case err == nil:
			return reply, nil
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.As(err, new(dropped)):
			if drops++; drops == maxDrops {
				return nil, rejected{fmt.Errorf("the server hung up %d times on %s: %w", drops, path, err)}
			}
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

func (s *Server) send(ctx context.Context, path string, body map[string]any, timeout time.Duration) (map[string]any, error) {
	ctx, cancel := model.Limit(ctx, timeout)
	defer cancel()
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
