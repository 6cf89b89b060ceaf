package sweep

import (
	"fmt"
	"strconv"
	"strings"

	"rdrn/internal/base/textfile"
)

// Shard is one of Count equal shares of a sweep's runs. Index counts from 1.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// Whole is the shard that has every run.
var Whole = Shard{1, 1}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// shardOf deals the runs out in turn, so that a slow point is shared.
func shardOf(run, count int) int { return run%count + 1 }

const (
	slurmTask     = "SLURM_ARRAY_TASK_ID"
	kubernetesPod = "JOB_COMPLETION_INDEX"
)

// InArray reports whether the environment is that of a Slurm array's task, or a Kubernetes indexed job's pod.
func InArray(getenv func(string) string) bool {
	return getenv(slurmTask) != "" || getenv(kubernetesPod) != ""
}

// ParseShard reads I/N, auto/N or auto.
func ParseShard(text string, getenv func(string) string) (Shard, error) {
	index, count, counted := strings.Cut(text, "/")
	i, badIndex := strconv.Atoi(index)
	n, badCount := strconv.Atoi(count)
	if text != "auto" && (badCount != nil || (badIndex != nil && index != "auto")) {
		return Shard{}, refuse("--shard "+textfile.Quote(text), "write it like 2/8, or auto/8 in a job array", "is not I/N")
	}
	place := "--shard " + text
	switch {
	case counted && (n < 1 || n > maxShards):
		return Shard{}, refuse(place, fmt.Sprintf("use from 1 to %d", maxShards), "there cannot be %d shards", n)
	case index != "auto" && (i < 1 || i > n):
		return Shard{}, refuse(place, fmt.Sprintf("use 1/%d to %[1]d/%[1]d", n), "shards count from 1, and there is no shard %d", i)
	case index != "auto":
		return Shard{i, n}, nil
	case getenv(slurmTask) != "":
		return slurmShard(place, n, getenv)
	case getenv(kubernetesPod) == "":
		return Shard{}, refuse(place, "run it in a job array, or name the shard, like 2/8", "neither %s nor %s is set", slurmTask, kubernetesPod)
	case !counted:
		return Shard{}, refuse(place, "write auto/N, where N is the job's completions", "Kubernetes does not tell a pod how many there are")
	}
	pod, err := strconv.Atoi(getenv(kubernetesPod))
	if err != nil || pod < 0 || pod >= n {
		return Shard{}, refuse(place, "make N the job's completions", "%s is %s, and not from 0 to %d", kubernetesPod, textfile.Quote(getenv(kubernetesPod)), n-1)
	}
	return Shard{pod + 1, n}, nil
}

// slurmShard gives task i shard i, and task 0 the last. So a task that is submitted
// again on its own has the same shard, whether its array began at 0 or at 1.
// A count n of 0 stands for the array's.
func slurmShard(place string, n int, getenv func(string) string) (Shard, error) {
	var id, first, last, tasks, step int
	for _, v := range []struct {
		name  string
		into  *int
		least int
	}{{"ID", &id, 0}, {"MIN", &first, 0}, {"MAX", &last, 0}, {"COUNT", &tasks, 1}, {"STEP", &step, 1}} {
		name := "SLURM_ARRAY_TASK_" + v.name
		if text := getenv(name); text != "" {
			number, err := strconv.Atoi(text)
			if err != nil || number < v.least {
				return Shard{}, refuse(place, "leave it as Slurm set it", "%s cannot be %s", name, textfile.Quote(text))
			}
			*v.into = number
		}
	}
	step = max(step, 1)
	even := last == 0 || (last-first)/step == tasks-1
	switch {
	case n == 0 && (tasks == 0 || !even):
		return Shard{}, refuse(place, "write auto/N, where N is the number of shards", "the array does not show how many shards there are")
	case tasks > maxShards:
		return Shard{}, refuse(place, fmt.Sprintf("use from 1 to %d", maxShards), "there cannot be %d shards", tasks)
	case n == 0 || (n == tasks && even):
		n = tasks
		id /= step
	case tasks > n:
		return Shard{}, refuse(place, fmt.Sprintf("submit it with --array=1-%d, or change N", n), "the array has %d tasks for %d shards", tasks, n)
	case id > n:
		return Shard{}, refuse(place, fmt.Sprintf("to run some shards again, give --array their numbers, from 1 to %d", n), "there is no shard for task %d", id)
	}
	index := id % n
	if index == 0 {
		index = n
	}
	return Shard{index, n}, nil
}
