//go:build interop

package interop

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// slurmConf is a cluster of one node. The node claims room for the whole array,
// whatever this machine has.
const slurmConf = `ClusterName=test
SlurmctldHost=HOST(127.0.0.1)
SlurmUser=root
AuthInfo=socket=DIR/munge.socket
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/pgid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=node NodeHostname=HOST NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=node Default=YES
`

// slurmCluster starts Slurm in a namespace that has only loopback. It returns a
// function that runs one of Slurm's commands in a folder.
func slurmCluster(t *testing.T, work string) func(args ...string) string {
	t.Helper()
	dir := t.TempDir()
	net := fmt.Sprint("slurm", os.Getpid())
	namespace(t, net)
	// Slurm's look-ups use AI_ADDRCONFIG, which wants some address besides 127.0.0.1.
	ipCommand(t, "-n %s address add 127.0.0.2/8 dev lo", net)
	host, err := os.Hostname()
	require.NoError(t, err)
	host, _, _ = strings.Cut(host, ".")
	conf := writeFile(t, dir, "slurm.conf", strings.NewReplacer("DIR", dir, "HOST", host).Replace(slurmConf))
	inside := func(args ...string) []string {
		return append([]string{"--net=/run/netns/" + net, "env", "--chdir", work, "SLURM_CONF=" + conf}, args...)
	}
	// munged wants a path to its socket that anyone can follow.
	require.NoError(t, os.Chmod(filepath.Dir(dir), 0o755))
	require.NoError(t, os.Chmod(dir, 0o755))
	start(t, "nsenter", inside("munged", "--foreground", "--key-file", writeFile(t, dir, "munge.key", rand.Text()+rand.Text()),
		"--socket", dir+"/munge.socket", "--pid-file", dir+"/munge.pid", "--seed-file", dir+"/munge.seed")...).await("work thread")
	start(t, "nsenter", inside("slurmctld", "-D")...).await("Running as primary controller")
	start(t, "nsenter", inside("slurmd", "-D", "-N", "node")...).await("slurmd started")
	return func(args ...string) string { return output(t, "nsenter", inside(args...)...) }
}

func TestSlurmRunsTheExampleSweep(t *testing.T) {
	work := t.TempDir()
	for _, name := range []string{"bin", "configs"} {
		path, err := filepath.Abs("../" + name)
		require.NoError(t, err)
		require.NoError(t, os.Symlink(path, filepath.Join(work, name)))
	}
	slurm := slurmCluster(t, work)
	results := filepath.Join(work, "results")
	submit := func(flags ...string) (log string) {
		job := strings.TrimSpace(slurm(slices.Concat([]string{"sbatch", "--parsable"}, flags, []string{"configs/sweep.sbatch"})...))
		for deadline := time.Now().Add(2 * time.Minute); slurm("squeue", "--noheader") != ""; time.Sleep(200 * time.Millisecond) {
			require.True(t, time.Now().Before(deadline), "still queued:\n%s", slurm("squeue"))
		}
		log = output(t, "sh", "-c", `cat "$0"/sweep-"$1"-*.log`, work, job)
		require.Equal(t, strings.Count(log, "is done"), strings.Count(slurm("scontrol", "show", "job", job), "JobState=COMPLETED"), log)
		return log
	}
	oneMachine := output(t, rdrn, "sweep", "../configs/demo.toml", "--vary", "vnc.enabled=true,false", "--vary", "beam.compute_time=0s:8s:2s", "--seeds", "10")
	require.Contains(t, oneMachine, "\nfalse,8s,link_down_s,10,")

	log := submit()
	t.Log(log)
	assert.Equal(t, 4, strings.Count(log, "25 of 25 runs done"))
	assert.Equal(t, oneMachine, output(t, rdrn, "sweep", "--merge", results))

	require.NoError(t, os.Remove(filepath.Join(results, "shard-3-of-4.jsonl")))
	refusal, err := exec.Command(rdrn, "sweep", "--merge", results).CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(refusal), "shard 3 of 4 is missing")
	assert.Contains(t, submit("--array=3"), "Shard 3/4 is done")
	assert.Equal(t, oneMachine, output(t, rdrn, "sweep", "--merge", results))

	for _, array := range []string{"0-3", "10-25:5"} {
		require.NoError(t, os.RemoveAll(results))
		assert.Equal(t, 4, strings.Count(submit("--array="+array), "25 of 25 runs done"), array)
		assert.Equal(t, oneMachine, output(t, rdrn, "sweep", "--merge", results), array)
	}
}
