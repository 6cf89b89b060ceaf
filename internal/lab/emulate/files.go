package emulate

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/service/cli"
)

const (
	keyFile   = "network.key"
	nodesFile = "nodes.json"
	// markFile says that a folder's files are an emulation's, and may be replaced.
	markFile = ".rdrn-emulation"
)

// nodeRow is one entry of nodes.json. Scripts rely on its names.
type nodeRow struct {
	Callsign  string      `json:"callsign"`
	Role      config.Role `json:"role"`
	PID       int         `json:"pid"` // 0 while it is off
	SNMP      string      `json:"snmp"`
	Community string      `json:"community"`
	KISS      string      `json:"kiss"` // the channel's port, the same in every row
	V3        userRow     `json:"v3"`
	HTTP      string      `json:"http,omitempty"`
	Address   string      `json:"address,omitempty"` // in the data plane
	Netns     string      `json:"netns,omitempty"`
}

// userRow is an SNMPv3 user who may write, with SHA-256 and AES-128.
type userRow struct {
	User         string `json:"user"`
	AuthPassword string `json:"auth_password"`
	PrivPassword string `json:"priv_password"`
}

// writeNodesFile writes nodes.json, once the daemons are up and whenever one changes.
func (e *emulation) writeNodesFile() {
	if !e.started {
		return
	}
	rows := make([]nodeRow, len(e.services))
	for i, s := range e.services {
		user := s.snmp.Users[0]
		rows[i] = nodeRow{
			Callsign: s.name, Role: s.role, SNMP: s.snmp.Listen, Community: s.snmp.Community, KISS: e.kissURL(),
			V3: userRow{user.Name, user.AuthPassword, user.PrivPassword},
		}
		if s.process != nil {
			rows[i].PID = s.process.Process.Pid
		}
		rows[i].Netns = s.net.name
		if s == e.manager {
			rows[i].HTTP = e.mapURL
		} else if e.scenario.Data.Enabled {
			p, _ := config.Prefix(e.hosts[i].site.Address)
			rows[i].Address = p.Addr().String()
		}
	}
	text, err := json.MarshalIndent(rows, "", "  ")
	if err == nil {
		err = textfile.WritePrivate(filepath.Join(e.dir, nodesFile), append(text, '\n'))
	}
	if err != nil {
		e.fail(err)
	}
}

// prepareDir makes the folder, and the network's key in it. It refuses one where
// that would replace a real key or configuration.
func prepareDir(dir string, nodes []scenario.Node) error {
	if _, err := os.Lstat(filepath.Join(dir, markFile)); err != nil {
		names := []string{keyFile, nodesFile, guestFile, managerName + ".toml", managerName + ".log", managerName + ".engine"}
		for _, n := range nodes {
			names = append(names, n.Callsign+".toml", n.Callsign+".log", n.Callsign+".routes", n.Callsign+".engine")
		}
		for _, name := range names {
			if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
				return cli.BadInput(fmt.Errorf("%s is not from an emulation, and would be replaced; give --dir another folder", filepath.Join(dir, name)))
			}
		}
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("making the emulation's folder: %w", err)
	}
	if err := textfile.WritePrivate(filepath.Join(dir, markFile), nil); err != nil {
		return err
	}
	// A script waits for nodes.json, and must not find that of an earlier run.
	if err := os.Remove(filepath.Join(dir, nodesFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// Nor may the routes of an earlier run steer this one.
	for _, n := range nodes {
		_ = os.Remove(filepath.Join(dir, n.Callsign+".routes"))
	}
	return textfile.WritePrivate(filepath.Join(dir, keyFile), config.NewKey(time.Time{}))
}

// findProgram looks for a daemon beside this program, and then on the PATH.
func findProgram(name string) (string, error) {
	if self, err := os.Executable(); err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), name)); err == nil {
			return path, nil
		}
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("%s is neither beside rdrn nor on the PATH; `make build` puts them together in bin/", name)
	}
	return path, nil
}
