package sweep

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"rdrn/internal/base/textfile"
)

// parseSeeds reads a count, or a list of seeds and ranges, for a grid of so many
// points. It counts the runs before it makes any.
func parseSeeds(text string, points int) ([]int64, error) {
	place := "--seeds " + textfile.Quote(text)
	list := text
	if !strings.ContainsAny(text, ",-") {
		list = "1-" + text
	}
	var spans [][2]uint64
	count := uint64(0)
	for item := range strings.SplitSeq(list, ",") {
		a, b, isRange := strings.Cut(item, "-")
		if !isRange {
			b = a
		}
		first, badFirst := strconv.ParseUint(strings.TrimSpace(a), 10, 63)
		last, badLast := strconv.ParseUint(strings.TrimSpace(b), 10, 63)
		if badFirst != nil || badLast != nil || last < first {
			return nil, refuse(place, "write a count like 10, a range like 11-20, or a list like 1,5,9", "is not a set of seeds")
		}
		count += last - first + 1
		if count > uint64(maxRuns/points) {
			return nil, refuse(place, fmt.Sprintf("use at most %d seeds with this grid, or split the sweep", maxRuns/points), "takes the sweep past the limit of %d runs", maxRuns)
		}
		spans = append(spans, [2]uint64{first, last})
	}
	seeds := make([]int64, 0, count)
	for _, span := range spans {
		for seed := span[0]; seed <= span[1]; seed++ {
			seeds = append(seeds, int64(seed))
		}
	}
	slices.Sort(seeds)
	for i := 1; i < len(seeds); i++ {
		if seeds[i] == seeds[i-1] {
			return nil, refuse(place, "give each once", "has seed %d twice", seeds[i])
		}
	}
	return seeds, nil
}

// spans writes rising numbers like "1-4,7".
func spans[T int | int64](numbers []T) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := i
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		part := fmt.Sprint(numbers[first])
		if i > first {
			part += fmt.Sprint("-", numbers[i])
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ",")
}

// formatSeeds is the reverse of parseSeeds.
func formatSeeds(seeds []int64) string {
	if len(seeds) == 1 { // A lone number would be a count.
		return fmt.Sprintf("%d-%[1]d", seeds[0])
	}
	return spans(seeds)
}

// includes reports whether every one of some is among all, which is in rising order.
func includes(all, some []int64) bool {
	return !slices.ContainsFunc(some, func(seed int64) bool {
		_, found := slices.BinarySearch(all, seed)
		return !found
	})
}
