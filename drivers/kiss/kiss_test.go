package kiss_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/kiss"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// header is as long as the shortest AX.25 frame.
const header = "0123456789abcde"

// line is a Host wired to a simulated TNC.
type line struct {
	*kiss.Host
	tnc           *kiss.TNC
	written       []byte
	onAir, atHost []string
	tuned         kiss.Config
}

func newLine(t *testing.T, cfg kiss.Config, tnc kiss.Entry) *line {
	t.Helper()
	host, err := kiss.NewHost(cfg)
	require.NoError(t, err)
	l := &line{Host: host}
	l.tnc = kiss.NewTNC(kiss.TNCConfig{
		Entry: tnc, Port: cfg.Port,
		Transmit: func(frame []byte) { l.onAir = append(l.onAir, string(frame)) },
		ToHost:   l.input,
		Tune:     func(set kiss.Config) { l.tuned = set },
	})
	l.Opened(epoch)
	return l
}

func (l *line) input(data []byte) {
	for _, frame := range l.Input(epoch, data) {
		l.atHost = append(l.atHost, string(frame))
	}
}

// settle writes all output, waiting out each pause. A failed entry is retried
// for ever, so it stops after a minute.
func (l *line) settle() {
	for now := epoch; !now.IsZero() && now.Sub(epoch) < time.Minute; now = l.Deadline() {
		l.Tick(now)
		for _, write := range l.Output() {
			l.written = append(l.written, write...)
			l.tnc.Input(write)
		}
	}
}

func TestFrameIsOneEscapedWrite(t *testing.T) {
	for port, kind := range map[int]string{0: "\x00", 12: "\xDB\xDC"} {
		l := newLine(t, kiss.Config{Port: port}, kiss.None)
		l.Send(epoch, []byte(header+"\xC0\xDB\xDCTC 0\r"))
		require.Equal(t, [][]byte{{0xC0, 0xC0}, []byte("\xC0" + kind + header + "\xDB\xDC\xDB\xDD\xDCTC 0\r\xC0")}, l.Output())
		require.Nil(t, l.Exit())
	}
}

func TestAnySplitOfAnUntidyStream(t *testing.T) {
	stream := []byte("boot\xC0\xC0\xC0\x00" + header + "\xC0\x00" + header + "\xDB\xDD\xDC\xDB\xDC\xC0junk" +
		"\xC0\x10" + header + "\xC0\x00short\xC0\x00" + header + "\xDBx\xC0\x00" + header + "\xDB\xC0\x00" +
		strings.Repeat("x", 2200) + "\xC0\x00" + header + "!\xC0")
	for size := 1; size <= len(stream); size += 1 + size/20 {
		l := newLine(t, kiss.Config{}, kiss.None)
		for chunk := range slices.Chunk(stream, size) {
			l.input(chunk)
		}
		require.Equal(t, []string{header, header + "\xDB\xDC\xC0", header + "!"}, l.atHost)
		require.Equal(t, kiss.Stats{
			Received: 3, Junk: 1, UnknownCommand: 1, OtherPort: 1, TooShort: 1, BadEscape: 2, TooLong: 1,
		}, l.Stats())
		require.EqualValues(t, 6, l.Stats().Dropped())
	}
}

func TestEntry(t *testing.T) {
	for name, text := range map[string]string{
		"tnc2": "KISS ON\rRESTART\r", "Kantronics": "INTFACE KISS\rRESET\r", "kenwood": "KISS ON\rRESTART\r",
	} {
		entry, err := kiss.ParseEntry(name)
		require.NoError(t, err)
		l := newLine(t, kiss.Config{Entry: entry}, entry)
		l.tnc.Input([]byte("half a li"))
		for round := 1; round <= 3; round++ { // from command mode, from KISS, after Exit
			l.Send(epoch, []byte(header))
			require.False(t, l.Ready())
			l.settle()
			require.True(t, l.Ready())
			l.tnc.Heard([]byte(header))
			require.Len(t, l.onAir, round)
			require.Len(t, l.atHost, round)
			require.Equal(t, round, bytes.Count(l.written, []byte(text)))
			l.Closed(epoch)
			if round == 2 {
				require.Equal(t, []byte{0xC0, 0xFF, 0xC0}, l.Exit())
				l.tnc.Input(l.Exit())
				require.False(t, l.tnc.InKISS())
			}
			l.Opened(epoch)
		}
		require.Zero(t, l.Stats().Dropped(), "prompts are not garbage")
	}
}

func TestWrongEntryLeavesTheTNCInCommandMode(t *testing.T) {
	for _, entry := range []kiss.Entry{kiss.None, kiss.TNC2} {
		l := newLine(t, kiss.Config{Entry: entry}, kiss.Kantronics)
		l.Send(epoch, []byte(header))
		l.settle()
		l.tnc.Heard([]byte(header))
		require.Empty(t, l.onAir)
		require.Empty(t, l.atHost)
	}
}

func TestKenwoodTrap(t *testing.T) {
	const frame = header + "TTC 0\r"
	l := newLine(t, kiss.Config{Entry: kiss.Kenwood}, kiss.Kenwood)
	l.Send(epoch, []byte(frame))
	l.settle()
	require.Equal(t, []string{frame}, l.onAir)
	require.Contains(t, string(l.written), "T\xDBC 0\r")

	unwary := newLine(t, kiss.Config{Entry: kiss.TNC2}, kiss.Kenwood)
	unwary.settle()
	require.True(t, unwary.tnc.InKISS())
	unwary.Send(epoch, []byte(frame))
	unwary.tnc.Input(unwary.Output()[0])
	require.False(t, unwary.tnc.InKISS())
}

func TestParameters(t *testing.T) {
	cfg := kiss.Config{Port: 1, TxDelay: new(1911 * time.Millisecond), FullDuplex: new(false)}
	l := newLine(t, cfg, kiss.None)
	l.settle()
	require.Equal(t, "\xC0\xC0\xC0\x11\xDB\xDC\xC0\xC0\x15\x00\xC0", string(l.written))

	cfg = kiss.Config{
		TxDelay: new(time.Second), SlotTime: new(20 * time.Millisecond), TxTail: new(time.Duration(0)),
		Persistence: new(255), FullDuplex: new(true),
	}
	l = newLine(t, cfg, kiss.None)
	l.settle()
	l.tnc.Input([]byte("\xC0\x11\x01\xC0\x0C\x01\xC0\xFF\xC0"))
	require.Equal(t, cfg, l.tuned)
	require.True(t, l.tnc.InKISS(), "a KISS-only modem has nowhere to return to")
}

func TestBadConfig(t *testing.T) {
	for want, cfg := range map[string]kiss.Config{
		"port 16": {Port: 16}, "entry 9": {Entry: 9}, "persistence 256": {Persistence: new(256)},
		"TX delay 3s": {TxDelay: new(3 * time.Second)}, "slot time -1s": {SlotTime: new(-time.Second)},
	} {
		_, err := kiss.NewHost(cfg)
		require.ErrorContains(t, err, want)
	}
	_, err := kiss.ParseEntry("kpc3")
	require.ErrorContains(t, err, "kantronics")
}

func TestEveryUnsentFrameIsCounted(t *testing.T) {
	l := newLine(t, kiss.Config{Entry: kiss.TNC2}, kiss.TNC2)
	for range 600 {
		l.Send(epoch, []byte(header))
	}
	l.Send(epoch, nil)
	l.Closed(epoch)
	l.Send(epoch, []byte(header))
	require.Equal(t, kiss.Stats{QueueFull: 88, Closed: 513, BadSize: 1}, l.Stats())
	require.Empty(t, l.Output())
	require.Zero(t, l.Deadline())
}

func TestHalfAFrameDoesNotSurviveReopening(t *testing.T) {
	l := newLine(t, kiss.Config{}, kiss.None)
	l.input([]byte("\xC0\x00" + header))
	l.Opened(epoch)
	l.input([]byte("rest\xC0"))
	require.Empty(t, l.atHost)
}

// FuzzLine checks that, whatever noise either end has read, the next frame
// crosses intact each way.
func FuzzLine(f *testing.F) {
	f.Add(uint8(0), []byte("\xC0\x00\xDB"), []byte("\xC0\xDB\xDD"))
	f.Add(uint8(3), []byte("\xC0\xFF\xC0KISS"), []byte("TC 0\r"))
	f.Add(uint8(49), []byte("TC 0\r\xC0\x01"), []byte{})
	f.Fuzz(func(t *testing.T, kind uint8, noise, payload []byte) {
		entry := kiss.Entry(kind % 4)
		l := newLine(t, kiss.Config{Entry: entry, Port: int(kind / 4 % 16)}, entry)
		l.settle()
		l.tnc.Input(append(bytes.Clone(noise), 0xC0))
		l.Opened(epoch)
		l.settle()
		l.input(noise)
		frame := header + string(payload[:min(len(payload), 2000)])
		l.Send(epoch, []byte(frame))
		l.settle()
		l.tnc.Heard([]byte(frame))
		require.Equal(t, frame, l.onAir[len(l.onAir)-1])
		require.Equal(t, frame, l.atHost[len(l.atHost)-1])
	})
}
