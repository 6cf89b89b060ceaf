package textfile

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func wide(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestReadAsPeopleSaveIt(t *testing.T) {
	const clean = "name = \"Zürich 📡\"\n\nb = 2\n"
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	var utf32 []byte
	for _, r := range "\uFEFF" + clean {
		utf32 = binary.LittleEndian.AppendUint32(utf32, uint32(r))
	}
	for name, content := range map[string]string{
		"clean":            clean,
		"BOM":              "\uFEFF" + clean,
		"CRLF, Ctrl-Z":     crlf + "\x1a",
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"CRCRLF":           strings.ReplaceAll(clean, "\n", "\r\r\n"),
		"UTF-16LE":         wide(binary.LittleEndian, "\uFEFF"+crlf),
		"UTF-16BE":         wide(binary.BigEndian, "\uFEFF"+crlf),
		"UTF-16LE, no BOM": wide(binary.LittleEndian, crlf),
		"UTF-16BE, no BOM": wide(binary.BigEndian, clean),
		"UTF-32":           string(utf32),
	} {
		got, err := Read(write(t, content), 1000)
		require.NoError(t, err, name)
		assert.Equal(t, clean, string(got), name)
		assert.NoError(t, RequireUTF8("f", got), name)
	}
}

func TestOtherBytesPass(t *testing.T) {
	for content, line := range map[string]string{
		"a\ncaf\xe9\n": "f:2:", "\x00\x00\x00\x00\xb5\x62$GPGGA,": "f:1:", "\xff\xfe$GPGGA,120000,3857.000,N,": "f:1:",
	} {
		got, err := Read(write(t, content), 1000)
		require.NoError(t, err)
		assert.Equal(t, content, string(got))
		assert.ErrorContains(t, RequireUTF8("f", got), line)
	}
}

func TestRefusals(t *testing.T) {
	_, err := Read(write(t, "1234"), 4)
	require.NoError(t, err)
	for path, problem := range map[string]string{
		write(t, "12345"):                  "is larger than the limit of 4 bytes",
		t.TempDir():                        "is a directory",
		os.DevNull:                         "is a device, pipe or socket",
		filepath.Join(t.TempDir(), "none"): "no such file",
	} {
		_, err := Read(path, 4)
		var fault *Error
		require.ErrorAs(t, err, &fault)
		assert.Equal(t, []string{path, problem}, []string{fault.File, fault.Problem})
		assert.NotEmpty(t, fault.Remedy)
	}
}

func TestErrorLeavesOutEmptyParts(t *testing.T) {
	assert.EqualError(t, &Error{"f", 3, "k", "bad", "fix it"}, "f:3: k: bad; fix it")
	assert.EqualError(t, &Error{File: "f", Problem: "bad"}, "f: bad")
	assert.EqualError(t, &Error{Key: "k", Problem: "bad", Remedy: "fix it"}, "k: bad; fix it")
}

func TestQuote(t *testing.T) {
	assert.Equal(t, `"a\x1b[2J\n"`, Quote("a\x1b[2J\n"))
	assert.Equal(t, `"x`+strings.Repeat("é", 29)+`…"`, Quote("x"+strings.Repeat("é", 99)))
}
