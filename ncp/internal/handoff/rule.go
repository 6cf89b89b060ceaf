// Package handoff gives each remote a link to a switch, and moves that link from
// switch to switch. It has a state machine for each end, whose tables are the
// place to start reading. Package ncp tells the whole story, with diagrams.
//
//	switch_rules.go  A switch's states for one remote, and their transitions.
//	remote_rules.go  A remote's states, and their transitions.
//
// The other files turn packets and timers into the tables' events, and hold the
// conditions and actions that the tables name. testdata has a transcript for
// every rule.
//
// The ends share nothing but packets, and switches never confer about a remote.
// A switch offers a channel with HANDOFF. The remote alone chooses among offers,
// and names its choice in each USER_POS, which the old and the new switch both hear.
package handoff

// rule is one row of a table of transitions. End is the end of the link that the
// table is for, and Subject is what an event is about.
type rule[State comparable, End, Subject any] struct {
	name string
	// moves maps each state in which the rule applies to the state that follows.
	moves map[State]State
	// when is a further condition, if it is not nil. It changes nothing.
	when func(End, Subject) bool
	// do acts, after the state has changed.
	do  func(End, Subject)
	why string
}

// applyFirst applies the first of an event's rules that fits, if any does. It is
// the only code that changes a state.
func applyFirst[State comparable, End, Subject any](rules []rule[State, End, Subject], state *State, end End, subject Subject) {
	for i := range rules {
		r := &rules[i]
		next, applies := r.moves[*state]
		if applies && (r.when == nil || r.when(end, subject)) {
			*state = next
			r.do(end, subject)
			return
		}
	}
}
