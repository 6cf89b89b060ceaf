package vncd

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"rdrn/internal/manager"
	"rdrn/internal/manager/netstate"
	"rdrn/internal/manager/web"
)

const (
	maxConnections = 128
	maxHeader      = 16 << 10
	readTimeout    = 10 * time.Second
	writeTimeout   = 30 * time.Second
)

// serveHTTP starts the web server, and returns its URL and a function that stops it.
func (d *vncd) serveHTTP(address string) (url string, stop func(), err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return "", nil, fmt.Errorf("starting the web server: %w; change http.listen, or stop what holds the port", err)
	}
	handler := web.Handler(func() (s netstate.State) {
		d.with(func(m *manager.Manager, now time.Time) { s = d.state.get(now, m.State) })
		return s
	})
	if at, ok := listener.Addr().(*net.TCPAddr); ok && at.IP.IsLoopback() {
		handler = localOnly(handler)
	}
	server := &http.Server{
		Handler: handler, ReadTimeout: readTimeout, WriteTimeout: writeTimeout, MaxHeaderBytes: maxHeader,
		ErrorLog: slog.NewLogLogger(d.log.Handler(), slog.LevelDebug),
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		_ = server.Serve(netutil.LimitListener(listener, maxConnections)) // It ends only when it is closed.
	}()
	return "http://" + listener.Addr().String() + "/", func() {
		_ = server.Close()
		<-done
	}, nil
}

// localOnly refuses requests by any name but localhost. Otherwise a page from
// elsewhere could point its own name at loopback, and read the nodes' positions.
func localOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := r.Host
		if name, _, err := net.SplitHostPort(host); err == nil {
			host = name
		}
		_, err := netip.ParseAddr(strings.Trim(host, "[]"))
		isAddress := err == nil
		if !isAddress && !strings.EqualFold(host, "localhost") {
			http.Error(w, "vncd listens on loopback, and answers only to localhost or an address; a proxy must pass one of those as Host", http.StatusMisdirectedRequest)
			return
		}
		next.ServeHTTP(w, r)
	})
}
