package agent

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/snmpv3"
	"rdrn/internal/config"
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
		AuthenticationProtocol:   snmpv3.Hashes[cmp.Or(user.Auth, snmpv3.DefaultHash)].Protocol,
		AuthenticationPassphrase: user.AuthPassword,
		PrivacyProtocol:          gosnmp.NoPriv,
	}
	client.Version = gosnmp.Version3
	client.SecurityModel = gosnmp.UserSecurityModel
	client.MsgFlags = gosnmp.AuthNoPriv
	client.SecurityParameters = keys
	if user.PrivPassword != "" {
		client.MsgFlags = gosnmp.AuthPriv
		keys.PrivacyProtocol = snmpv3.Ciphers[cmp.Or(user.Priv, snmpv3.DefaultCipher)].Protocol
		keys.PrivacyPassphrase = user.PrivPassword
	}
	if keys.AuthenticationProtocol == 0 || keys.PrivacyProtocol == 0 {
		return nil, fmt.Errorf("SNMP user %q: auth %q or priv %q is not known", user.Name, user.Auth, user.Priv)
	}
	return client, nil
}
