//go:build interop

package interop

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSmilintIsSilent(t *testing.T) {
	require.DirExists(t, baseMIBs, ".ci/run fetches the base modules")
	cmd := exec.Command("smilint", "-s", "-l", "6", "../mib/RDRN-MIB.txt", "../mib/RDRN-MANAGER-MIB.txt", "../mib/RDRN-ATM-MIB.txt")
	cmd.Env = append(os.Environ(), "SMIPATH="+baseMIBs+":../mib")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err)
	assert.Empty(t, string(out))
}

func TestNetSNMPReadsPredictionsFromBothDaemons(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	emulation := start(t, rdrn, "emulate", "../configs/demo.toml", "--dir", dir)
	emulation.await("ES2 predicts the handoff of RN1")
	var nodes []struct{ Callsign, SNMP, Community string }
	text, err := os.ReadFile(filepath.Join(dir, "nodes.json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &nodes))

	for _, i := range []int{0, 3} {
		n := nodes[i]
		ask := func(tool string, args ...string) string {
			return output(t, tool, append([]string{"-v2c", "-c", n.Community, "-M", baseMIBs + ":../mib", "-m", "SNMPv2-MIB:RDRN-MIB", n.SNMP}, args...)...)
		}
		assert.Contains(t, ask("snmpwalk", "system"), "sysName.0 = STRING: "+n.Callsign)
		predictions := ask("snmpwalk", "rdrnPredictionTable")
		for _, row := range []string{
			`Time\."RN1"\.latitude\.\d+ = STRING: 20\d\d-.*Z`,
			`Value\."RN1"\.latitude\.\d+ = INTEGER: 3896\d{5}`,
			`Probability\."RN1"\.longitude\.\d+ = Gauge32: [1-9]\d* thousandths`,
			`Text\."RN1"\.switch\.\d+ = STRING: RN1 switch ES2`,
		} {
			assert.Regexp(t, row, predictions, n.Callsign)
		}
		all := ask("snmpbulkwalk", "rdrnMIB")
		assert.Greater(t, strings.Count(all, "\n"), 150)
		assert.Regexp(t, `rdrnNodeState.0 = INTEGER: (master|associated)`, all)
		assert.NotContains(t, all, "Wrong Type")
		assert.NotContains(t, all, n.Community)
	}
	_, err = exec.Command("snmpget", "-v2c", "-c", "public", "-r0", nodes[0].SNMP, "1.3.6.1.2.1.1.5.0").Output()
	require.Error(t, err)
}
