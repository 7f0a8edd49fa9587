// Package web shows a running forwarder over HTTP: Prometheus metrics, a health
// check and a live page. It changes nothing, and works only while it answers a
// request: the page keeps its own history.
package web

import (
	"cmp"
	"embed"
	"encoding/json"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

//go:embed page
var embedded embed.FS

const (
	// maxConnections keeps clients from using up the descriptors that faces need.
	maxConnections = 64
	patience       = 30 * time.Second

	// securityPolicy lets the page load only its own files, and makes the browser
	// refuse any attempt of its script to turn text into markup.
	securityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)

// A Source is the forwarder to show.
type Source struct {
	Engine *engine.Engine
	Faces  *face.Table
	// Disks and Resolution are called outside the engine's pauses.
	Disks      func() []disk.Stats
	Resolution func() control.ResolutionStats
}

// A Server answers HTTP requests about one forwarder.
type Server struct {
	source   Source
	listener net.Listener
	http     *http.Server
	routes   http.Handler
	ranking  ranking

	// busy is held for reading by each request, so that Close can wait for them.
	busy   sync.RWMutex
	closed bool
}

// Listen serves at HOST:PORT. A bare port means loopback, and :PORT every address.
func Listen(address string, source Source, logger zerolog.Logger) (*Server, error) {
	host, port, err := faceuri.SplitListen(address)
	if err != nil {
		return nil, err
	}
	if !strings.Contains(address, ":") {
		host = "127.0.0.1"
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, strconv.Itoa(int(port))))
	if err != nil {
		return nil, err
	}
	s := &Server{source: source, listener: listener}
	s.routes = s.newRoutes()
	s.http = &http.Server{
		Handler: http.HandlerFunc(s.serve), ErrorLog: log.New(logger, "", 0), MaxHeaderBytes: 64 << 10,
		ReadTimeout: patience, WriteTimeout: patience, IdleTimeout: patience,
	}
	go func() { _ = s.http.Serve(netutil.LimitListener(listener, maxConnections)) }()
	return s, nil
}

// URL returns the address of the live page.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() + "/" }

// Close drops the clients. Once it returns, the source is no longer used.
func (s *Server) Close() {
	_ = s.http.Close()
	_ = s.listener.Close() // in case Serve has not begun
	s.busy.Lock()
	defer s.busy.Unlock()
	s.closed = true
}

func (s *Server) newRoutes() http.Handler {
	page, _ := fs.Sub(embedded, "page")
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(page))
	mux.Handle("GET /metrics", metricsHandler(s.source))
	mux.HandleFunc("GET /healthz", s.serveHealth)
	mux.HandleFunc("GET /status.json", s.serveStatus)
	mux.HandleFunc("GET /live.json", s.serveLive)
	return mux
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	s.busy.RLock()
	defer s.busy.RUnlock()
	w.Header().Set("Content-Security-Policy", securityPolicy)
	w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	switch {
	case s.closed:
		http.Error(w, "the forwarder is stopping", http.StatusServiceUnavailable)
	case s.rebound(r):
		http.Error(w, "this server listens on loopback; address it as localhost, 127.0.0.1 or [::1]", http.StatusForbidden)
	default:
		s.routes.ServeHTTP(w, r)
	}
}

// rebound reports whether a request reached loopback under a foreign name, as
// it does when a web site points its own DNS name there to read the answers.
func (s *Server) rebound(r *http.Request) bool {
	host := cmp.Or((&url.URL{Host: r.Host}).Hostname(), "localhost") // browsers always send one
	return s.listener.Addr().(*net.TCPAddr).IP.IsLoopback() && !faceuri.IsLoopback(host)
}

// serveHealth answers only once every worker has shown that it is not stuck.
func (s *Server) serveHealth(w http.ResponseWriter, _ *http.Request) {
	s.source.Engine.Control(func(*core.Router, core.Time) {})
	_, _ = io.WriteString(w, "ok\n")
}

func (s *Server) serveStatus(w http.ResponseWriter, _ *http.Request) { writeJSON(w, s.source.status()) }

func (s *Server) serveLive(w http.ResponseWriter, _ *http.Request) {
	view := s.source.live()
	view.Cached = s.ranking.current(s.source.Engine)
	writeJSON(w, view)
}

func writeJSON[View status | liveView](w http.ResponseWriter, view View) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(view)
}
