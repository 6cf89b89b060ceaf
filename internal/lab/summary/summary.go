// Package summary follows a run, simulated or emulated, through its nodes'
// events. It narrates them, and joins them with the world's measurements in
// the summary.
package summary

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"rdrn/internal/config"
	"rdrn/sim/external"
)

// Summary is the result of a run. Scripts rely on its JSON names.
type Summary struct {
	DurationS float64 `json:"duration_s"`
	Nodes     []Node  `json:"nodes"`
	Handoffs  int     `json:"handoffs"`
	Service
	Orderwire Orderwire `json:"orderwire"`
	Beam      Beam      `json:"beam"`
	VNC       VNC       `json:"vnc"`
	Network   Network   `json:"network"`
	Flows     []Flow    `json:"flows"`
	// Data is nil if the nodes have no data plane.
	Data     *Data           `json:"data,omitempty"`
	Wired    *Wired          `json:"wired,omitempty"`
	External *external.Stats `json:"external,omitempty"`
	// HandoffLog holds the first maxHandoffLog handoffs.
	HandoffLog []Handoff `json:"handoff_log"`
}

// Node is a node at the end of the run.
type Node struct {
	Callsign string      `json:"callsign"`
	Role     config.Role `json:"role"`
	Up       bool        `json:"up"`
	Master   string      `json:"master,omitempty"`
	Switch   string      `json:"switch,omitempty"`
	// FirstLinkS is when a remote first had a link, if it ever did.
	FirstLinkS *float64 `json:"first_link_s,omitempty"`
}

// Orderwire counts every frame that was on the air.
type Orderwire struct {
	Frames   uint64  `json:"frames"`
	Bytes    uint64  `json:"bytes"`
	AirtimeS float64 `json:"airtime_s"`
}

// Handoff is a remote's move from one switch to another.
type Handoff struct {
	AtS    float64 `json:"at_s"`
	Remote string  `json:"remote"`
	From   string  `json:"from"`
	To     string  `json:"to"`
}

// WriteJSON writes the summary for scripts.
func (s Summary) WriteJSON(w io.Writer) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(s)
}

// WriteText writes the summary for people.
func (s Summary) WriteText(w io.Writer) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if len(s.Nodes) > 0 {
		s.writeRadio(t)
	}
	s.writeData(t)
	return t.Flush()
}

func (s Summary) writeRadio(t io.Writer) {
	for _, n := range s.Nodes {
		fmt.Fprintf(t, "%s\t%s\t%s\n", n.Callsign, n.Role, n.State()+n.firstLink())
	}
	fmt.Fprintf(t, "\nhandoffs\t%d%s\n", s.Handoffs, s.firstHandoffs())
	s.writeText(t, s.DurationS)
	s.Network.writeText(t)
	fmt.Fprintf(t, "orderwire\t%d frames, %d bytes, %.1f s of airtime\n",
		s.Orderwire.Frames, s.Orderwire.Bytes, s.Orderwire.AirtimeS)
	s.writeBeams(t)
}

// State says in words how the node ended.
func (n Node) State() string {
	switch {
	case !n.Up:
		return "off"
	case n.Master == n.Callsign:
		return "master"
	case n.Master != "":
		return "follows " + n.Master
	case n.Role == config.Switch:
		return "no master"
	case n.Switch != "":
		return "on " + n.Switch
	}
	return "no switch"
}

func (n Node) firstLink() string {
	switch {
	case !n.Up || n.Role == config.Switch:
		return ""
	case n.FirstLinkS == nil:
		return ", never had a link"
	}
	return fmt.Sprintf(", first link at %.1f s", *n.FirstLinkS)
}

func (s Summary) firstHandoffs() string {
	const shown = 3
	var list []string
	for _, h := range s.HandoffLog[:min(shown, len(s.HandoffLog))] {
		list = append(list, fmt.Sprintf("%s %s>%s at %.0f s", h.Remote, h.From, h.To, h.AtS))
	}
	if s.Handoffs > shown {
		list = append(list, "...")
	}
	if list == nil {
		return ""
	}
	return " (" + strings.Join(list, ", ") + ")"
}
