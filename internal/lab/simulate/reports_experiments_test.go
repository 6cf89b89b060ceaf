//go:build experiments

package simulate

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/htmlreport"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

const reports = "../../../reports/"

func save(b *testing.B, file string, write func(io.Writer) error) {
	b.Helper()
	require.NoError(b, os.MkdirAll(reports, 0o755))
	require.NoError(b, htmlreport.Save(reports+file, write))
}

// figures lists the pages that set a result beside its paper's. Package queueing writes that of Figures 5.15 to 5.24.
var figures = []htmlreport.Link{
	{File: "thesis-2.10.html", Text: "Thesis Figure 2.10", About: "the MYCALL timer"},
	{File: "thesis-2.11.html", Text: "Thesis Figure 2.11", About: "links in use"},
	{File: "thesis-2.12.html", Text: "Thesis Figure 2.12", About: "moving switches"},
	{File: "thesis-5.2.html", Text: "Thesis Figures 5.2 to 5.14", About: "prediction error"},
	{File: "thesis-5.15.html", Text: "Thesis Figures 5.15 to 5.24", About: "three switches under a predictive manager"},
	{File: "paper-atm.html", Text: "Clawson, Christen and Lopez", About: "priorities within an ATM class"},
	{File: "paper-rsvp.html", Text: "Pullen, Malghan and Lavu", About: "multicast with RSVP"},
	{File: "paper-sctp-6.1.html", Text: "Rüngeler, Tüxen and Rathgeb, §6.1", About: "five clients share a link"},
	{File: "paper-sctp-6.3.html", Text: "Rüngeler, Tüxen and Rathgeb, §6.3", About: "a small RTO.Min"},
}

// publish writes one of the figures' pages, and prints its tables for the docs.
func publish(b *testing.B, file, paper string, ours ...htmlreport.Block) {
	b.Helper()
	for _, block := range ours {
		if block.Table != nil {
			fmt.Print(block.Table.Markdown())
		}
	}
	for _, f := range figures {
		if f.File == file {
			sections := []htmlreport.Section{{Title: "As published", Blocks: []htmlreport.Block{htmlreport.Text(paper)}}, {Title: "Here", Blocks: ours}}
			save(b, file, htmlreport.Document{Title: f.Text + ": " + f.About, Sections: sections}.Write)
			return
		}
	}
	b.Fatalf("%s is not in the index", file)
}

// cells formats a table's row, whose cells are separated by |.
func cells(format string, args ...any) []string {
	return strings.Split(fmt.Sprintf(format, args...), "|")
}

func add(s *htmlreport.Series, x, y float64) {
	s.X = append(s.X, x)
	s.Y = append(s.Y, y)
}

// sampled runs one of the experiments' scenarios, and keeps its history.
func sampled(b *testing.B, name string, overrides ...string) htmlreport.Run {
	b.Helper()
	s, err := scenario.Load(experiments+name, overrides...)
	require.NoError(b, err)
	r := New(s, summary.Narration{}, nil)
	run := htmlreport.Run{Name: name, Overrides: overrides, Scenario: s}
	sampler := r.Sample()
	if s.External != nil {
		run.Summary, err = r.RunExternal(b.Context(), io.Discard)
	} else {
		run.Summary, err = r.Run(b.Context())
	}
	require.NoError(b, err)
	run.History = sampler.Finish()
	return run
}

// realServer starts usrsctp's server, and returns the overrides that lead to it, or nil if it is not installed.
func realServer(b *testing.B) []string {
	b.Helper()
	const tsctp = "/usr/lib/usrsctp/tsctp"
	if _, err := os.Stat(tsctp); err != nil {
		return nil
	}
	var ports [2]string
	var held [2]net.PacketConn
	for i := range ports {
		c, err := net.ListenPacket("udp", "127.0.0.1:0")
		require.NoError(b, err)
		ports[i] = fmt.Sprint(c.LocalAddr().(*net.UDPAddr).Port)
		held[i] = c
	}
	for _, c := range held {
		require.NoError(b, c.Close())
	}
	server := exec.CommandContext(b.Context(), tsctp, "-E", ports[0], "-U", ports[1], "-p", "5001", "-l", "65536", "-R", "120000")
	require.NoError(b, server.Start())
	b.Cleanup(func() { _ = server.Wait() })
	// The server says nothing when it is listening, so the client gives it a second.
	return []string{"external.peer=127.0.0.1:" + ports[0], "external.listen=127.0.0.1:" + ports[1], "flow.0.start=1s", "duration=6s"}
}

func BenchmarkExperimentScenarios(b *testing.B) {
	paths, err := filepath.Glob(experiments + "*.toml")
	require.NoError(b, err)
	require.NotEmpty(b, paths)
	var runs []htmlreport.Link
	for _, path := range paths {
		name := filepath.Base(path)
		s, err := scenario.Load(path)
		require.NoError(b, err)
		var overrides []string
		if s.External != nil {
			overrides = realServer(b)
			if overrides == nil {
				runs = append(runs, htmlreport.Link{Text: name, About: "not run, since it needs a real peer; install Debian's libusrsctp-examples"})
				fmt.Println(name, runs[len(runs)-1].About)
				continue
			}
		}
		run := sampled(b, name, overrides...)
		for _, f := range run.Summary.Flows {
			require.Positive(b, f.Delivered, "%s: %s to %s", name, f.From, f.To)
		}
		runs = append(runs, htmlreport.Link{File: strings.TrimSuffix(name, ".toml") + ".html", Text: name})
		save(b, runs[len(runs)-1].File, run.Write)
	}
	save(b, "index.html", htmlreport.Document{Title: "Published experiments", Sections: []htmlreport.Section{
		{Title: "Each result beside its paper's", Blocks: []htmlreport.Block{{Links: figures}}},
		{Title: "One run of each scenario", Blocks: []htmlreport.Block{{Links: runs}}},
	}}.Write)
}
