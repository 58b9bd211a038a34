package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/cascade/cascade/internal/cluster/certs"
)

// NewServer opens a worker's port, and returns it with a server for it. Under
// TLS, a client that is not a coordinator can only check the health.
func NewServer(address string, security Security, logger *zap.Logger) (*grpc.Server, net.Listener, error) {
	if err := security.check(); err != nil {
		return nil, nil, err
	}
	if err := security.permit("--listen", address, true); err != nil {
		return nil, nil, err
	}
	options := []grpc.ServerOption{
		grpc.MaxRecvMsgSize(MaxMessage),
		grpc.MaxSendMsgSize(MaxMessage),
		grpc.StaticStreamWindowSize(window),
		grpc.StaticConnWindowSize(window),
		grpc.ConnectionTimeout(handshakeTimeout),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingInterval, Timeout: abandonAfter}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: minPingInterval, PermitWithoutStream: true}),
		grpc.NumStreamWorkers(2), // A reused goroutine has grown its stack already.
	}
	if security.TLSDir != "" {
		identity, err := certs.LoadWorker(security.TLSDir)
		if err != nil {
			return nil, nil, err
		}
		server := &serverTLS{TransportCredentials: credentials.NewTLS(nil), dir: security.TLSDir, coordinators: security.Coordinators, logger: logger}
		server.identity.Store(identity)
		options = append(options, grpc.Creds(server), grpc.InTapHandle(server.authorize))
	} else if security.Key != "" {
		options = append(options, grpc.InTapHandle(key(security.Key).authorize))
	}
	listener, err := Listen("--listen", address)
	if err != nil {
		return nil, nil, err
	}
	return grpc.NewServer(options...), listener, nil
}

// serverTLS differs from gRPC's credentials in that a refused client learns why.
type serverTLS struct {
	credentials.TransportCredentials
	dir          string
	coordinators []string
	identity     atomic.Pointer[certs.Identity]
	logger       *zap.Logger
}

// protocolVersionAlert is a TLS record: a fatal alert, "protocol version".
var protocolVersionAlert = []byte{recordAlert, 3, 3, 0, 2, 2, 70}

func (s *serverTLS) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	// Renewed certificates take effect here. Half-written ones do not.
	if identity, err := certs.LoadWorker(s.dir); err == nil {
		s.identity.Store(identity)
	}
	conn := tls.Server(raw, s.identity.Load().Server())
	err := conn.Handshake()
	if err == nil {
		return conn, tlsInfo(conn), nil
	}
	if !errors.Is(err, io.EOF) { // A port probe connects and leaves.
		s.logger.Warn("TLS handshake failed", zap.Stringer("client", raw.RemoteAddr()), zap.Error(err))
	}
	// To a plaintext client, a bare close would look like a worker that is not up yet.
	if _, plaintext := errors.AsType[tls.RecordHeaderError](err); plaintext {
		_, _ = raw.Write(protocolVersionAlert)
	}
	// Closing with data unread resets the connection, which can overtake the alert.
	_ = raw.SetReadDeadline(time.Now().Add(time.Second))
	_, _ = io.Copy(io.Discard, raw)
	_ = raw.Close()
	return nil, nil, err
}

// authorize runs before a request's body is read.
func (s *serverTLS) authorize(ctx context.Context, call *tap.Info) (context.Context, error) {
	if isHealth(call) {
		return ctx, nil
	}
	client, _ := peer.FromContext(ctx) // gRPC sets it, with what ServerHandshake returned
	certificate := client.AuthInfo.(credentials.TLSInfo).State.PeerCertificates[0]
	if !certs.IsCoordinator(certificate) {
		s.logger.Warn("refused a client that is not a coordinator", zap.Stringer("client", client.Addr))
		return nil, status.Error(codes.PermissionDenied, "the certificate in --tls-dir may not drive workers: "+certs.CoordinatorRule)
	}
	names := certs.Names(certificate)
	if len(s.coordinators) > 0 && !slices.ContainsFunc(names, func(name string) bool { return slices.Contains(s.coordinators, name) }) {
		s.logger.Warn("refused a coordinator that --coordinator does not name", zap.Stringer("client", client.Addr), zap.Strings("names", names))
		return nil, status.Errorf(codes.PermissionDenied, "the worker's --coordinator flags give none of the names in our certificate, which are %q", names)
	}
	return ctx, nil
}

func isHealth(call *tap.Info) bool {
	return strings.HasPrefix(call.FullMethodName, "/grpc.health.v1.Health/")
}

func tlsInfo(conn *tls.Conn) credentials.TLSInfo {
	return credentials.TLSInfo{
		State:          conn.ConnectionState(),
		CommonAuthInfo: credentials.CommonAuthInfo{SecurityLevel: credentials.PrivacyAndIntegrity},
	}
}
