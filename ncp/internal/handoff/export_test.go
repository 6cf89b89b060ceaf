package handoff

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// Transition is one move of one rule.
type Transition struct{ Rule, From, To, Why string }

func (t Transition) String() string { return fmt.Sprintf("%q: %s -> %s", t.Rule, t.From, t.To) }

var (
	switchStateNames = []string{unserved: "unserved", predicted: "predicted", offered: "offered", serving: "serving", lost: "lost"}
	remoteStateNames = []string{searching: "searching", linking: "linking", linked: "linked", handingOff: "handingOff"}
)

// Instrument changes both tables until a test ends. It takes out one transition,
// and calls trace before each of the others. It returns them all.
func Instrument(t *testing.T, without Transition, trace func(Transition)) []Transition {
	t.Helper()
	oldSwitchRules := switchRules
	oldRemoteRules := remoteRules
	t.Cleanup(func() {
		switchRules = oldSwitchRules
		remoteRules = oldRemoteRules
	})
	checkSwitch := func(_ *SwitchEnd, r *remote) {
		hasLease := r.state != unserved && r.state != lost
		assert.Equal(t, hasLease, r.lease != nil, "the lease in state %s", switchStateNames[r.state])
	}
	checkRemote := func(r *RemoteEnd, _ news) {
		name := remoteStateNames[r.state]
		assert.Equal(t, r.state == linked || r.state == handingOff, r.link != nil, "the link in state %s", name)
		assert.Equal(t, r.state == linking || r.state == handingOff, r.next != nil, "the offer in state %s", name)
	}
	return slices.Concat(
		instrument(switchRules[:], switchStateNames, without, trace, checkSwitch),
		instrument(remoteRules[:], remoteStateNames, without, trace, checkRemote),
	)
}

// instrument replaces each rule of a table by one rule for each of its moves.
func instrument[State ~int, End, Subject any](
	table [][]rule[State, End, Subject], names []string, without Transition, trace func(Transition), check func(End, Subject),
) []Transition {
	var all []Transition
	for event, rules := range table {
		table[event] = nil
		for _, whole := range rules {
			for from := range State(len(names)) {
				to, applies := whole.moves[from]
				transition := Transition{Rule: whole.name, From: names[from], To: names[to], Why: whole.why}
				if !applies || transition == without {
					continue
				}
				all = append(all, transition)
				part := whole
				part.moves = map[State]State{from: to}
				part.do = func(end End, subject Subject) {
					trace(transition)
					whole.do(end, subject)
					check(end, subject)
				}
				table[event] = append(table[event], part)
			}
		}
	}
	return all
}
