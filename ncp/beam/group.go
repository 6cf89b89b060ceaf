package beam

import (
	"cmp"
	"slices"

	"rdrn/internal/base/geo"
)

// Channel is a frequency pair and a TDMA slot on it.
type Channel struct{ Frequency, Slot int }

// User is a transmitter on a channel, at a true bearing.
type User struct {
	Channel
	BearingDeg float64
	// Power matters only for an interferer. It is a multiple of the new user's power.
	Power float64
}

// Group is a set of users that share a beam, each in a slot of its own.
type Group struct {
	AzimuthDeg float64
	Frequency  int
	// Users holds indexes into the list that was given to Groups.
	Users []int
}

// Groups gathers users into the fewest beams, such that those in a beam have
// one frequency and lie within an angle of each other. The beams are in order
// of frequency, and each points at the middle of its users.
func Groups(users []User, spanDeg float64) (groups []Group) {
	order := make([]int, len(users))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(
			cmp.Compare(users[a].Frequency, users[b].Frequency),
			cmp.Compare(geo.Compass(users[a].BearingDeg), geo.Compass(users[b].BearingDeg)),
		)
	})
	for len(order) > 0 {
		n := 1
		for n < len(order) && users[order[n]].Frequency == users[order[0]].Frequency {
			n++
		}
		// Some best set of beams has one that begins at a user, and from there the greedy
		// choice is best. So each user is tried as the first.
		var best []Group
		for first := range n {
			try := sweep(users, slices.Concat(order[first:n], order[:first]), spanDeg)
			if best == nil || len(try) < len(best) {
				best = try
			}
		}
		groups = append(groups, best...)
		order = order[n:]
	}
	return groups
}

// sweep covers users that are in clockwise order, and fills each beam before it begins the next.
func sweep(users []User, order []int, spanDeg float64) (groups []Group) {
	const roundOff = 1e-9
	for len(order) > 0 {
		edge := users[order[0]]
		n := 1
		width := 0.0
		for ; n < len(order); n++ {
			turn := geo.Compass(users[order[n]].BearingDeg - edge.BearingDeg)
			if turn > spanDeg+roundOff {
				break
			}
			width = turn
		}
		groups = append(groups, Group{geo.Compass(edge.BearingDeg + width/2), edge.Frequency, order[:n:n]})
		order = order[n:]
	}
	return groups
}

// Limits describes the beams and channels that a switch can give out.
type Limits struct {
	Beams, Frequencies, Slots int
	// SpanDeg is how far apart the users of one beam may be.
	SpanDeg float64
	// WidthDeg is the beam's width. An interferer closer than this to a user
	// cannot be nulled.
	WidthDeg float64
	// Barred, if set, reports whether a channel must not be given out.
	Barred func(Channel) bool
}

// Assign picks a channel for a new user at a bearing. No two users of a switch
// get the same one, so they never interfere, however they move. It prefers, in
// order: the least power from interferers that cannot be nulled; a beam that is
// already there; the fewest interferers to null; and the least used frequency.
// It returns false if there is no channel, or no beam, left.
func Assign(users, interferers []User, bearingDeg float64, l Limits) (best Channel, ok bool) {
	before := len(Groups(users, l.SpanDeg))
	var least []float64
	for f := range l.Frequencies {
		onIt := slices.DeleteFunc(slices.Clone(users), func(u User) bool { return u.Frequency != f })
		newUser := User{Channel: Channel{Frequency: f}, BearingDeg: bearingDeg}
		added := len(Groups(append(onIt, newUser), l.SpanDeg)) - len(Groups(onIt, l.SpanDeg)) // beams
		for slot := 0; slot < l.Slots && before+added <= l.Beams; slot++ {
			ch := Channel{f, slot}
			taken := slices.ContainsFunc(onIt, func(u User) bool { return u.Slot == slot })
			if taken || (l.Barred != nil && l.Barred(ch)) {
				continue
			}
			inBeam, others := Exposure(ch, interferers, bearingDeg, l.WidthDeg)
			cost := []float64{inBeam, float64(added), float64(others), float64(len(onIt))}
			if !ok || slices.Compare(cost, least) < 0 {
				best = ch
				least = cost
				ok = true
			}
		}
	}
	return best, ok
}

// Exposure returns, for a user on a channel, the power of the interferers too
// close to its bearing to be nulled, and the number of other interferers on the channel.
func Exposure(ch Channel, interferers []User, bearingDeg, widthDeg float64) (inBeam float64, others int) {
	for _, i := range interferers {
		switch {
		case i.Channel != ch:
		case geo.Apart(i.BearingDeg, bearingDeg) < widthDeg:
			inBeam += i.Power
		default:
			others++
		}
	}
	return inBeam, others
}
