// Package sweep runs a scenario at every point of a grid of values, with every
// seed, and averages the summaries. Its table never depends on how the runs
// were split among workers, shards and restarts.
package sweep

// Table is the result of a sweep.
type Table struct {
	// Scenario is the name of its file, without the folder.
	Scenario string
	// Set holds the overrides that every run had, as KEY=VALUE.
	Set  []string
	Axes []Axis
	// Seeds is in rising order.
	Seeds []int64
	// Confidence is that of the intervals, such as 0.95.
	Confidence float64
	// Metrics names every metric that some point has, in the order of the points' Stats.
	Metrics []string
	// Points is in grid order: the last axis changes fastest. With no axes there is one.
	Points []Point
	// NeverLinked counts the runs in which a remote never had a link, by the index of each point that has any.
	NeverLinked map[int]int

	census census
	late   lateness
}

// Axis is a scenario key and the values that it takes, in the order and the words of the user.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// Point is a place in the grid.
type Point struct {
	// Values has one value for each axis.
	Values []string
	// Stats leaves out a metric that none of the point's runs had.
	Stats []Stat
}

// Stat describes a metric over the seeds of a point.
type Stat struct {
	// Metric is a path in the summary's JSON, such as "beam.mean_wait_s" or "flows.0.delivered".
	Metric string
	// N counts the runs that had the metric, and is at least 1.
	N    int
	Mean float64
	// SD is the sample's standard deviation, and Low to High is Student's confidence
	// interval of the mean. One run gives neither: then SD is 0, and Low and High are the mean.
	SD, Low, High float64
	Min, Max      float64
}
