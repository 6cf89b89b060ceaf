package outbox

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatIsTakenLastsUntilTheNextTake(t *testing.T) {
	var tray Outbox[[]byte]
	add := func(texts ...string) {
		for _, text := range texts {
			tray.Add(tray.Keep([]byte(text)))
		}
	}
	add("one", "two")
	for range 4 {
		taken := tray.Take()
		add("six", "ten", "one", "two")
		tray.DropFirst()
		tray.DropFirst()
		_ = append(taken[0], '!')
		assert.Equal(t, [][]byte{[]byte("one"), []byte("two")}, taken)
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		tray.Take()
		add("one", "two")
	}))
	assert.Len(t, tray.Take(), 2)
	assert.Nil(t, tray.Take())
}
