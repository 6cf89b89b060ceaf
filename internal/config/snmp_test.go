package config

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config/tomlfile"
)

type snmpFile struct {
	SNMP SNMP `toml:"snmp"`
}

func loadSNMP(t *testing.T, text string) (snmpFile, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.toml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	f := snmpFile{Default().SNMP}
	doc, err := tomlfile.Load(path, &f)
	if err != nil {
		return f, err
	}
	c := &Checker{Doc: doc}
	f.SNMP.Check(c, Default().SNMP.Listen)
	return f, c.Err()
}

const someUser = "[[snmp.user]]\nname = 'u'\nauth_password = 'hush-hush'\n"

func TestSNMPTakesDefaultsAndIsWrittenBack(t *testing.T) {
	off, err := loadSNMP(t, "")
	require.NoError(t, err)
	assert.False(t, off.SNMP.On())

	f, err := loadSNMP(t, "[snmp]\nlisten = ':161'\nengine_id = '0x80:00:00:00:04:4A'\n"+someUser+
		"auth = 'SHA-512'\npriv_password = 'hush-hush'\nwrite = true\n[[snmp.trap]]\naddress = '::1'\nuser = 'u'\ninform = true")
	require.NoError(t, err)
	assert.Equal(t, SNMP{
		Listen: ":161", EngineID: "80000000044a",
		Users: []User{{Credentials{Name: "u", Auth: "sha512", AuthPassword: "hush-hush", Priv: "aes128", PrivPassword: "hush-hush"}, true}},
		Traps: []Trap{{Address: "[::1]:162", User: "u", Inform: true}},
	}, f.SNMP)

	text, err := encode(&f, &snmpFile{})
	require.NoError(t, err)
	again, err := loadSNMP(t, string(text))
	require.NoError(t, err)
	assert.Equal(t, f, again)
}

func TestSNMPFaultsAreNamedAndSecretsAreNot(t *testing.T) {
	const trap = "[[snmp.trap]]\naddress = 'nms'\n"
	for text, want := range map[string]string{
		"snmp.listen = ':161'":                            ":1: snmp.community: is missing",
		"snmp.engine_id = '0000000000'":                   ":1: snmp.engine_id",
		"snmp.engine_id = '80000'":                        ":1: snmp.engine_id",
		"[[snmp.user]]\nname = 'u'":                       "snmp.user.0.auth_password: is missing",
		someUser + someUser:                               `:5: snmp.user.1.name: "u" is given twice`,
		someUser + "auth = 'md5'":                         `:4: snmp.user.0.auth: "md5" is not known`,
		someUser + "priv = 'aes256'":                      "snmp.user.0.priv_password: is missing",
		someUser + "priv_password = 'hush'":               ":4: snmp.user.0.priv_password: is too short",
		someUser + "write = true":                         ":4: snmp.user.0.write",
		trap:                                              "has neither user nor community",
		trap + "user = 'v'":                               `:3: snmp.trap.0.user: there is no user "v"`,
		someUser + trap + "user = 'u'\ncommunity='hush'":  "contradicts user",
		"[[snmp.trap]]\ncommunity = 'hush'":               "snmp.trap.0.address: is missing",
		"[[snmp.trap]]\ncommunity='c'\naddress='udp:a:1'": "is not an address",
	} {
		_, err := loadSNMP(t, text)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hush")
	}
}

func TestSplitAddress(t *testing.T) {
	for address, want := range map[string]string{
		"nms": "nms 161", "nms.example:1161": "nms.example 1161", "192.0.2.1": "192.0.2.1 161", "[::1]": "::1 161", "[fe80::1%eth0]:7": "fe80::1%eth0 7",
		"": "", ":161": "", "nms:": "", "nms:0": "", "nms:65536": "", "a b": "", "udp://nms": "",
	} {
		host, port, err := SplitAddress(address, AgentPort)
		if want == "" {
			require.Error(t, err, address)
		} else {
			assert.Equal(t, want, fmt.Sprint(host, " ", port))
		}
	}
}
