package sweep

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// checkKeys refuses an axis that another override would undo, or that would undo the seeds.
func checkKeys(scenario []byte, set []string, axes grid) error {
	indexes := nodeIndexes(scenario)
	canonical := func(key string) string {
		names := strings.SplitN(strings.ToLower(strings.TrimSpace(key)), ".", 3)
		if len(names) > 1 {
			if i, found := indexes[names[0]+"."+names[1]]; found {
				names[1] = strconv.Itoa(i)
			}
		}
		return strings.Join(names, ".")
	}
	given := map[string]string{}
	for _, override := range set {
		key, _, _ := strings.Cut(override, "=")
		given[canonical(key)] = "--set " + key
	}
	for _, a := range axes {
		key := canonical(a.Key)
		if earlier := given[key]; earlier != "" {
			return refuse("--vary "+a.Key, "give the key once, with all its values", "is the same key as %s", earlier)
		}
		given[key] = "--vary " + a.Key
	}
	if flag := given["seed"]; flag != "" {
		return refuse(flag, "choose them with --seeds", "a sweep runs every point with each of its seeds")
	}
	return nil
}

// nodeIndexes gives the index of each node by its key, such as 0 for remote.rn1.
// Faults in the file are left for its loader to report.
func nodeIndexes(scenario []byte) map[string]int {
	type node struct{ Callsign string }
	var file struct{ Switch, Remote []node }
	_ = toml.Unmarshal(scenario, &file)
	indexes := map[string]int{}
	for role, nodes := range map[string][]node{"switch": file.Switch, "remote": file.Remote} {
		for i, n := range nodes {
			indexes[fmt.Sprint(role, ".", strings.ToLower(strings.TrimSpace(n.Callsign)))] = i
		}
	}
	return indexes
}
