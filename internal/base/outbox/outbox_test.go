package outbox

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatIsTakenLastsUntilTheNextTake(t *testing.T) {
	var box Outbox[[]byte]
	add := func(texts ...string) {
		for _, text := range texts {
			box.Add(box.Keep([]byte(text)))
		}
	}
	add("one", "two")
	for range 4 {
		taken := box.Take()
		add("six", "ten", "one", "two")
		box.DropFirst()
		box.DropFirst()
		_ = append(taken[0], '!')
		assert.Equal(t, [][]byte{[]byte("one"), []byte("two")}, taken)
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		box.Take()
		add("one", "two")
	}))
	assert.Len(t, box.Take(), 2)
	assert.Nil(t, box.Take())
}
