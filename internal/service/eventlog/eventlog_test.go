package eventlog

import (
	"bytes"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"rdrn/ncp"
)

func TestEventsOfBeamsSurviveTheLog(t *testing.T) {
	for _, e := range []ncp.Event{
		{Kind: ncp.EventBeamNeeded, Peer: "RN1", Text: "needs", Routine: true},
		{Kind: ncp.EventBeamUnmet, Peer: "RN1", Text: "gives up", Routine: true, Wait: 2500 * time.Millisecond},
		{Kind: ncp.EventBeam, Peer: "RN1", Text: "steers", Routine: true, Wait: time.Millisecond, Hit: true},
	} {
		var line bytes.Buffer
		Write(t.Context(), slog.New(slog.NewJSONHandler(&line, &slog.HandlerOptions{Level: slog.LevelDebug})), e)
		read, isEvent := Parse(line.Bytes())
		assert.True(t, isEvent)
		assert.Equal(t, e, read)
	}
}
