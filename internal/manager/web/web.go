// Package web serves what vncd knows of the network: as a page, as JSON and
// GeoJSON, and as Prometheus metrics. It never changes anything, and its page
// never fetches from another origin. docs/api.md describes the routes.
package web

import (
	"bytes"
	"compress/gzip"
	"embed"
	"encoding/json"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"

	"rdrn/internal/manager/netstate"
)

//go:embed static/*.html static/*.css static/*.js static/*.svg
var static embed.FS

// policy lets the page load its own files and no more. Trusted Types make the
// browser refuse any attempt to turn a string into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// mediaTypes is used in place of the host's table: with nosniff, a wrong type there would stop the page.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Handler serves what current returns. It calls current once for a request,
// from any goroutine, and only reads the result.
func Handler(current func() netstate.State) http.Handler {
	mux := http.NewServeMux()
	api := func(route, mediaType string, view func(netstate.State) any) {
		mux.HandleFunc("/api/v1/"+route, func(w http.ResponseWriter, r *http.Request) {
			body, err := json.Marshal(view(current()))
			if err != nil {
				http.Error(w, "encoding the "+route+": "+err.Error(), http.StatusInternalServerError)
				return
			}
			send(w, r, mediaType, append(body, '\n'))
		})
	}
	api("state", "application/json", func(state netstate.State) any { return state })
	api("nodes", "application/json", func(state netstate.State) any { return nodeList{state.Time, state.Nodes} })
	api("alarms", "application/json", func(state netstate.State) any { return alarmList{state.Time, state.Alarms, state.Coming} })
	api("geojson", "application/geo+json", func(state netstate.State) any { return geoJSON(state) })
	mux.Handle("/metrics", metricsHandler(current))
	mux.HandleFunc("/{$}", func(w http.ResponseWriter, r *http.Request) { sendFile(w, r, "index.html") })
	mux.HandleFunc("/static/{name}", func(w http.ResponseWriter, r *http.Request) { sendFile(w, r, r.PathValue("name")) })

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-store")
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			h.Set("Allow", "GET, HEAD")
			http.Error(w, "vncd is read-only: use GET", http.StatusMethodNotAllowed)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// Each list is sent in an object, so that fields can be added, with the time that its events count from.
type (
	nodeList struct {
		Time  time.Time       `json:"time"`
		Nodes []netstate.Node `json:"nodes"`
	}
	alarmList struct {
		Time   time.Time        `json:"time"`
		Alarms []netstate.Event `json:"alarms"`
		Coming []netstate.Event `json:"coming"`
	}
)

func sendFile(w http.ResponseWriter, r *http.Request, name string) {
	body, err := static.ReadFile("static/" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	send(w, r, mediaTypes[path.Ext(name)], body)
}

func send(w http.ResponseWriter, r *http.Request, mediaType string, body []byte) {
	h := w.Header()
	if acceptsGzip(r) {
		// Neither the level nor a write to a buffer can fail.
		var packed bytes.Buffer
		z, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
		_, _ = z.Write(body)
		_ = z.Close()
		body = packed.Bytes()
		h.Set("Content-Encoding", "gzip")
	}
	h.Set("Vary", "Accept-Encoding")
	h.Set("Content-Type", mediaType)
	h.Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body) // An error means only that the client has left.
}

// acceptsGzip follows RFC 9110 §12.5.3, in which a weight of 0 is a refusal.
func acceptsGzip(r *http.Request) bool {
	offers := strings.ToLower(strings.Join(r.Header.Values("Accept-Encoding"), ","))
	for offer := range strings.SplitSeq(offers, ",") {
		coding, weight, weighted := strings.Cut(offer, ";")
		if strings.TrimSpace(coding) == "gzip" {
			q, _ := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(weight), "q="), 64)
			return !weighted || q > 0
		}
	}
	return false
}
