package config

import (
	"maps"
	"reflect"
	"slices"
)

// Taking returns a copy of a running node's configuration, with every setting
// that can change without a restart taken from a newly loaded one.
func (n *Node) Taking(loaded *Node) *Node {
	next := *n
	next.Log = loaded.Log
	next.SNMP = loaded.SNMP
	next.Hooks = loaded.Hooks
	next.VNC.Lookahead = loaded.VNC.Lookahead
	next.NCP.UpdatePeriod = loaded.NCP.UpdatePeriod
	// The new tolerance was checked against the new beam width, which needs a restart. It must suit the old width too.
	if loaded.VNC.ToleranceDeg <= n.Beam.maxToleranceDeg() {
		next.VNC.ToleranceDeg = loaded.VNC.ToleranceDeg
	}
	if !n.Orderwire.Unauthenticated && !loaded.Orderwire.Unauthenticated {
		next.Orderwire.KeyFile = loaded.Orderwire.KeyFile
		next.Orderwire.Keys = loaded.Orderwire.Keys
	}
	return &next
}

// Differences lists the keys that have other values in another configuration.
func (n *Node) Differences(other *Node) []string { return differences(n, other) }

// Taking returns what vncd can take from a new configuration without a restart.
// That is everything but its name and its state folder, which locate its state file.
func (m *Manager) Taking(loaded *Manager) *Manager {
	next := *loaded
	next.Name = m.Name
	next.State = m.State
	return &next
}

// Differences lists the keys that have other values in another configuration.
func (m *Manager) Differences(other *Manager) []string { return differences(m, other) }

// SamePolling reports whether another configuration has vncd poll and predict as this one does.
func (m *Manager) SamePolling(other *Manager) bool {
	return m.VNC == other.VNC && m.Polling == other.Polling && reflect.DeepEqual(m.Nodes, other.Nodes) && reflect.DeepEqual(m.Agents, other.Agents)
}

func differences[T any](a, b *T) []string {
	x := reflect.ValueOf(*a)
	y := reflect.ValueOf(*b)
	return differingKeys("", table(x, y, map[string]any{}), table(y, x, map[string]any{}))
}

func differingKeys(prefix string, a, b map[string]any) (keys []string) {
	both := maps.Clone(a)
	maps.Copy(both, b)
	for _, key := range slices.Sorted(maps.Keys(both)) {
		x, isTable := a[key].(map[string]any)
		y, bothTables := b[key].(map[string]any)
		if isTable && bothTables {
			keys = append(keys, differingKeys(prefix+key+".", x, y)...)
		} else if !reflect.DeepEqual(a[key], b[key]) {
			keys = append(keys, prefix+key)
		}
	}
	return keys
}
