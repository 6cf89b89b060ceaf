package analysis

import (
	"math"
	"slices"
	"time"
)

// Task is one of a chain of tasks on a single processor (§4.3.2).
type Task struct {
	Time        time.Duration // the mean, 1/μ
	Probability float64       // of a rollback
	// RollbackCost is the τ of Eq. 4.11, which multiplies a time, and so is
	// the cost of a rollback as a multiple of the work undone.
	RollbackCost float64
}

// ProcessTimeS returns the expected seconds for tasks that share one logical
// process and so roll back together (Eq. 4.11). Calling it for each task alone, and
// adding the results, gives Eq. 4.12.
func ProcessTimeS(tasks ...Task) float64 {
	var work, probability, cost float64
	for _, t := range tasks {
		work += t.Time.Seconds()
		probability += t.Probability
		cost += t.RollbackCost
	}
	return work * (1 + min(1, probability)*cost)
}

// Partition cuts a chain of tasks into the logical processes with the least
// expected time, when each message from one to the next costs hop. It returns
// the number of tasks in each, in order, and that time in seconds.
//
// The thesis has no such cost, and without it no task gains by sharing a process.
func Partition(tasks []Task, hop time.Duration) (sizes []int, timeS float64) {
	// best[i] is the least time for the first i tasks, and cut[i] where their last process starts.
	best := make([]float64, len(tasks)+1)
	cut := make([]int, len(tasks)+1)
	for end := 1; end <= len(tasks); end++ {
		best[end] = math.Inf(1)
		for start := range end {
			t := best[start] + ProcessTimeS(tasks[start:end]...)
			if start > 0 {
				t += hop.Seconds()
			}
			if t < best[end] {
				best[end] = t
				cut[end] = start
			}
		}
	}
	for end := len(tasks); end > 0; end = cut[end] {
		sizes = append(sizes, end-cut[end])
	}
	slices.Reverse(sizes)
	return sizes, best[len(tasks)]
}
