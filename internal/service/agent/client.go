package agent

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/config"
)

var (
	hashes = map[string]gosnmp.SnmpV3AuthProtocol{
		"sha224": gosnmp.SHA224, "sha256": gosnmp.SHA256, "sha384": gosnmp.SHA384, "sha512": gosnmp.SHA512,
	}
	ciphers = map[string]gosnmp.SnmpV3PrivProtocol{
		"aes128": gosnmp.AES, "aes192": gosnmp.AES192, "aes256": gosnmp.AES256,
	}
)

// Client returns a client of the agent at an address, not yet connected. It
// speaks v3 if the user has a name, and otherwise v2c.
func Client(address, community string, user config.Credentials, timeout time.Duration) (*gosnmp.GoSNMP, error) {
	host, port, err := config.SplitAddress(address, config.AgentPort)
	if err != nil {
		return nil, err
	}
	client := &gosnmp.GoSNMP{Target: host, Port: port, Transport: "udp", Timeout: timeout, MaxOids: gosnmp.MaxOids}
	if user.Name == "" {
		if community == "" {
			return nil, errors.New("an SNMP client needs a user or a community")
		}
		client.Version = gosnmp.Version2c
		client.Community = community
		return client, nil
	}
	keys := &gosnmp.UsmSecurityParameters{
		UserName:                 user.Name,
		AuthenticationProtocol:   hashes[cmp.Or(user.Auth, "sha256")],
		AuthenticationPassphrase: user.AuthPassword,
		PrivacyProtocol:          gosnmp.NoPriv,
	}
	client.Version = gosnmp.Version3
	client.SecurityModel = gosnmp.UserSecurityModel
	client.MsgFlags = gosnmp.AuthNoPriv
	client.SecurityParameters = keys
	if user.PrivPassword != "" {
		client.MsgFlags = gosnmp.AuthPriv
		keys.PrivacyProtocol = ciphers[cmp.Or(user.Priv, "aes128")]
		keys.PrivacyPassphrase = user.PrivPassword
	}
	if keys.AuthenticationProtocol == 0 || keys.PrivacyProtocol == 0 {
		return nil, fmt.Errorf("SNMP user %q: auth %q or priv %q is not known", user.Name, user.Auth, user.Priv)
	}
	return client, nil
}
