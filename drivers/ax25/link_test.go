package ax25_test

import (
	"testing"
	"time"

	"rdrn/drivers/ax25"
)

// up is the start of a script, after which the link is connected and B has been heard on it.
const up = `
	SABM cmd P => UA res F, connected
	RR res nr=0 =>`

func TestLinkProcedures(t *testing.T) {
	for name, c := range map[string]struct {
		cfg    ax25.Config
		script string
	}{
		"call, talk and close": {script: `
			send a => SABM cmd P
			disconnect =>
			UA res F => I cmd ns=0 nr=0 a, connected
			I cmd ns=0 nr=1 b => RR res nr=1, DISC cmd P, data b
			UA res F => disconnected`},
		"a reply carries the acknowledgement": {script: up + `
			I cmd ns=0 nr=0 a => data a
			+send b => I cmd ns=0 nr=1 b
			I cmd ns=1 nr=1 c => data c
			+I cmd ns=2 nr=1 d => data d
			tick => RR res nr=3`},
		"refused": {script: `
			send a => SABM cmd P
			DM res F => failed [a]`},
		"nobody there": {ax25.Config{Retries: 1}, `
			send a => SABM cmd P
			tick => SABM cmd P
			tick => failed [a]`},
		"the peer vanishes": {ax25.Config{Retries: 1}, up + `
			send a => I cmd ns=0 nr=0 a
			tick => I cmd P ns=0 nr=0 a
			send b =>
			tick => failed [a b]`},
		"both call at once": {script: `
			send a => SABM cmd P
			SABM cmd P => UA res F, I cmd ns=0 nr=0 a, connected
			UA res F =>`},
		"our UA is lost": {script: `
			SABM cmd P => UA res F, connected
			send a => I cmd ns=0 nr=0 a
			SABM cmd P => UA res F, I cmd P ns=0 nr=0 a`},
		"a full window polls, and two REJs resend once": {ax25.Config{Window: 3}, up + `
			send a => I cmd ns=0 nr=0 a
			+send b => I cmd ns=1 nr=0 b
			+send c => I cmd P ns=2 nr=0 c
			+send d =>
			REJ res nr=0 => I cmd ns=0 nr=0 a, I cmd ns=1 nr=0 b, I cmd P ns=2 nr=0 c
			+REJ res F nr=0 =>
			RR res F nr=3 => I cmd ns=3 nr=0 d`},
		"a gap draws one REJ, and a repeat none": {script: up + `
			I cmd ns=1 nr=0 b => REJ res nr=0
			+I cmd ns=2 nr=0 c =>
			+I cmd ns=0 nr=0 a => data a
			+I cmd P ns=0 nr=0 a => RR res F nr=1`},
		"we are busy": {script: up + `
			busy => RNR res nr=0
			I cmd P ns=0 nr=0 a => RNR res F nr=0
			ready => REJ res nr=0
			I cmd ns=0 nr=0 a => data a`},
		"a busy peer is polled beyond N2": {ax25.Config{Retries: 1}, up + `
			RNR res nr=0 =>
			send a =>
			tick => RR cmd P nr=0
			RNR res F nr=0 =>
			tick => RR cmd P nr=0
			RR res F nr=0 => I cmd ns=0 nr=0 a`},
		"T3 finds a dead link": {ax25.Config{Retries: 1}, up + `
			tick => RR cmd P nr=0
			RR res F nr=0 =>
			tick => RR cmd P nr=0
			tick => RR cmd P nr=0
			tick => failed`},
		"an idle link closes, and opens for new data": {ax25.Config{IdleClose: time.Minute}, up + `
			tick => DISC cmd P
			send a =>
			UA res F => SABM cmd P, disconnected
			UA res F => I cmd ns=0 nr=0 a, connected`},
		"the peer calls while we close": {script: up + `
			disconnect => DISC cmd P
			SABM cmd P => UA res F, disconnected, connected`},
		"the peer closes under our data": {script: up + `
			send a => I cmd ns=0 nr=0 a
			DISC cmd P => UA res F, disconnected [a]`},
		"a frame that drew DM moves to a new link, once": {script: up + `
			send a => I cmd ns=0 nr=0 a
			DM res => SABM cmd P, reset
			+DM res F =>
			UA res F => I cmd ns=0 nr=0 a, connected
			DM res => disconnected [a]`},
		"a frame sent twice may have arrived": {script: up + `
			send a => I cmd ns=0 nr=0 a
			tick => I cmd P ns=0 nr=0 a
			send b =>
			DM res F => SABM cmd P, reset [a]
			UA res F => I cmd ns=0 nr=0 b, connected`},
		"a restarted peer calls": {ax25.Config{Window: 1}, up + `
			send a => I cmd ns=0 nr=0 a
			send b =>
			SABM cmd P => UA res F, I cmd ns=0 nr=0 b, reset [a]`},
		"an impossible N(R) or FRMR resets": {script: up + `
			RR res nr=3 => SABM cmd P, reset
			UA res F => connected
			FRMR res xyz => SABM cmd P, reset`},
		"no link draws one DM for a burst": {script: up + `
			abort =>
			I cmd ns=0 nr=0 a => DM res
			+I cmd ns=1 nr=0 b =>
			+I cmd P ns=2 nr=0 c => DM res F
			DM res F =>
			DISC cmd P => DM res F`},
		"a version 2.2 caller": {script: `
			SABME cmd P => DM res F
			SABM cmd P => UA res F, connected
			XID cmd P => XID res F len=20
			TEST cmd P ping => TEST res F len=4 ping
			TEST res F ping =>`},
		"answers go back along the path": {script: `
			SABM cmd P via=D1*/D2 =>
			SABM cmd P via=D1*/D2* => UA res F via=D2/D1, connected
			send a => I cmd ns=0 nr=0 via=D2/D1 a`},
		"a UI frame is delivered once, at its first hearing": {script: `
			UI cmd via=D1/D2 a => unnumbered a
			UI cmd via=D1*/D2 a =>
			UI cmd via=D1*/D2* a =>
			UI cmd via=D1/D2 a => unnumbered a
			UI cmd via=D1*/D2* b => unnumbered b
			UI cmd c => unnumbered c
			UI cmd c => unnumbered c`},
		"our own frames are ignored": {script: `
			UI cmd a @A =>
			SABM cmd P via=D1* @A =>`},
		"a full table evicts the idlest, or refuses": {ax25.Config{MaxLinks: 2}, up + `
			SABM cmd P @C => UA res F @C, connected @C
			RR res nr=0 =>
			SABM cmd P @D => UA res F @D, disconnected @C, connected @D
			send a => I cmd ns=0 nr=0 a
			send b @D => I cmd ns=0 nr=0 b @D
			SABM cmd P @E => DM res F @E`},
	} {
		t.Run(name, func(t *testing.T) { newScript(t, c.cfg).play(c.script) })
	}
}
