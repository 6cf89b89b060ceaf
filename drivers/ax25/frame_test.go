package ax25_test

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/ax25"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func call(text string) ax25.Address { return must(ax25.ParseAddress(text)) }

func unhex(text string) []byte { return must(hex.DecodeString(strings.ReplaceAll(text, " ", ""))) }

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{"w1aw": "W1AW", "ES1-0": "ES1", "rn1234-15": "RN1234-15", "A-07": "A-7"} {
		require.Equal(t, want, call(text).String())
		var a ax25.Address
		require.NoError(t, a.UnmarshalText([]byte(text)))
		require.Equal(t, want, string(must(a.MarshalText())))
	}
	for _, text := range []string{"", "-1", "TOOLONG", "A B", "W1AW/P", "É1", "ſ1"} {
		_, err := ax25.ParseAddress(text)
		require.ErrorContains(t, err, "1 to 6 letters", text)
	}
	for _, text := range []string{"A-", "A-16", "A-+1", "A--1", "A-1-2", "A-x"} {
		_, err := ax25.ParseAddress(text)
		require.ErrorContains(t, err, "0 to 15", text)
	}
}

// The first two are the worked examples of AX.25 2.0, figures 3A and 4A.
var vectors = map[string]string{
	"WB4JFI>K8MMO <I cmd P ns=7 nr=1 pid=F0 len=0>":           "96709A9A9E40E0 AE8468948C9261 3E F0",
	"WB4JFI>K8MMO,WB4JFI-1* <I cmd P ns=7 nr=1 pid=F0 len=0>": "96709A9A9E40E0 AE8468948C9260 AE8468948C92E3 3E F0",

	"A>B <SABM cmd P>":             "844040404040E0 82404040404061 3F",
	"A>B <UA res F>":               "84404040404060 824040404040E1 73",
	"A>B <REJ res nr=5>":           "84404040404060 824040404040E1 A9",
	"A-15>B <UI cmd pid=F0 len=2>": "844040404040E0 8240404040407F 03 F0 6869",
}

func TestVectors(t *testing.T) {
	for want, wire := range vectors {
		f, err := ax25.Decode(unhex(wire))
		require.NoError(t, err)
		require.Equal(t, want, f.String())
		require.Equal(t, unhex(wire), must(f.Encode()))
	}
}

func TestReservedAndCommandBitsAreNoPartOfAnAddress(t *testing.T) {
	f := must(ax25.Decode(unhex("84404040404002 82404040404001 03 F0")))
	require.Equal(t, call("B-1"), f.Destination)
	require.Equal(t, call("A"), f.Source)
	require.Equal(t, unhex("844040404040E2 82404040404061 03 F0"), must(f.Encode()))
}

func TestBadFramesAreRefused(t *testing.T) {
	const (
		to   = "844040404040E0"
		from = "82404040404060"
	)
	for name, wire := range map[string]string{
		"empty":            "",
		"no control":       to + "82404040404061",
		"one address":      "844040404040E1 82404040404061 3F",
		"path never ends":  to + from + from + "3F",
		"nine digipeaters": to + strings.Repeat(from, 9) + "82404040404061 3F",
		"blank callsign":   to + "40404040404061 3F",
		"inner space":      to + "82408240404061 3F",
		"escape character": to + "82364040404061 3F",
		"no PID":           to + "82404040404061 03",
		"unknown control":  to + "82404040404061 FF",
		"RR with data":     to + "82404040404061 01 00",
		"too long":         to + "82404040404061 03 F0" + strings.Repeat("00", 2049),
	} {
		_, err := ax25.Decode(unhex(wire))
		require.Error(t, err, name)
	}
	a := call("A")
	for _, f := range []ax25.Frame{
		{}, {Source: a, Destination: a, NS: 8}, {Source: a, Destination: a, Path: make([]ax25.Hop, 1)},
	} {
		_, err := f.Encode()
		require.Error(t, err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, wire := range vectors {
		f.Add(unhex(wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		input := bytes.Clone(wire)
		frame, err := ax25.Decode(input)
		if err != nil {
			return
		}
		clear(input)
		again := must(frame.Encode())
		require.Len(t, again, len(wire))
		require.True(t, bytes.HasSuffix(wire, frame.Info))
		require.Equal(t, frame, must(ax25.Decode(again)))
		require.Regexp(t, `^[ -~]+$`, frame.String())
	})
}
