package config

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"rdrn/internal/base/rdrnmib"
	"rdrn/internal/base/snmpv3"
	"rdrn/internal/base/textfile"
)

// These are the usual UDP ports of agents and of receivers of notifications.
const (
	AgentPort = 161
	TrapPort  = 162
)

const (
	maxUsers = 64
	maxTraps = 16
)

// SNMP is the [snmp] section.
type SNMP struct {
	Listen    string `toml:"listen"`
	Community string `toml:"community" secret:"true"`
	Contact   string `toml:"contact"`
	Location  string `toml:"location"`
	// EngineID is in hexadecimal, with no prefix or colons once it is checked.
	EngineID string `toml:"engine_id"`
	Users    []User `toml:"user"`
	Traps    []Trap `toml:"trap"`
}

// Credentials are a v3 user's name and keys. Priv is empty for a user who does not encrypt.
type Credentials struct {
	Name         string `toml:"name"`
	Auth         string `toml:"auth"`
	AuthPassword string `toml:"auth_password" secret:"true"`
	Priv         string `toml:"priv"`
	PrivPassword string `toml:"priv_password" secret:"true"`
	// These name files that hold the passwords, as an alternative to giving them here.
	AuthFile string `toml:"auth_password_file"`
	PrivFile string `toml:"priv_password_file"`
}

// User is an [[snmp.user]] section.
type User struct {
	Credentials
	Write bool `toml:"write"`
}

// Trap is an [[snmp.trap]] section. Its Address has a port once it is checked.
type Trap struct {
	Address   string `toml:"address"`
	Community string `toml:"community" secret:"true"`
	User      string `toml:"user"`
	Inform    bool   `toml:"inform"`
}

// Answers reports whether anyone may ask the agent anything.
func (s *SNMP) Answers() bool { return s.Community != "" || len(s.Users) > 0 }

// On reports whether there is an agent.
func (s *SNMP) On() bool { return s.Answers() || len(s.Traps) > 0 }

// Check checks the section and fills in its defaults.
func (s *SNMP) Check(c *Checker, defaultListen string) {
	if !isListenAddress(s.Listen) {
		c.Fail("snmp.listen", fmt.Sprintf("write it as %q", defaultListen), "%q is not an address and port", s.Listen)
	}
	if !s.Answers() && s.Listen != defaultListen {
		c.Fail("snmp.community", "add an [[snmp.user]] or a community that is hard to guess, or remove listen to answer nobody", "is missing")
	}
	c.shortText("snmp.community", s.Community)
	c.shortText("snmp.contact", s.Contact)
	c.shortText("snmp.location", s.Location)
	s.checkEngineID(c)
	if len(s.Users) > maxUsers {
		c.Fail("snmp.user", "remove some", "there are more than %d", maxUsers)
	}
	if len(s.Traps) > maxTraps {
		c.Fail("snmp.trap", "remove some", "there are more than %d", maxTraps)
	}
	for i := range s.Users {
		u := &s.Users[i]
		key := "snmp.user." + strconv.Itoa(i)
		u.Check(c, key)
		if s.user(u.Name) < i {
			c.Fail(key+".name", "give each user a name of its own", "%s is given twice", textfile.Quote(u.Name))
		}
		if u.Write && u.PrivPassword == "" {
			c.Fail(key+".write", "add a priv_password", "is only for a user whose requests are encrypted")
		}
	}
	for i := range s.Traps {
		s.checkTrap(c, "snmp.trap."+strconv.Itoa(i), &s.Traps[i])
	}
}

// user returns the index of the first user that has a name, or -1.
func (s *SNMP) user(name string) int {
	return slices.IndexFunc(s.Users, func(u User) bool { return u.Name == name })
}

func (c *Checker) shortText(key, text string) {
	if len(text) > rdrnmib.MaxText {
		c.Fail(key, "shorten it", "is longer than SNMP's %d bytes", rdrnmib.MaxText)
	}
}

func (s *SNMP) checkEngineID(c *Checker) {
	if s.EngineID == "" {
		return
	}
	separators := strings.NewReplacer(":", "", " ", "")
	s.EngineID = strings.TrimPrefix(separators.Replace(strings.ToLower(s.EngineID)), "0x")
	id, err := hex.DecodeString(s.EngineID)
	allZerosOrOnes := strings.Trim(s.EngineID, "0") == "" || strings.Trim(s.EngineID, "f") == ""
	if err != nil || len(id) < snmpv3.MinEngineID || len(id) > snmpv3.MaxEngineID || allZerosOrOnes {
		remedy := fmt.Sprintf(`write %d to %d bytes in hexadecimal, such as "0x8000000004455331", or remove it to have one made`,
			snmpv3.MinEngineID, snmpv3.MaxEngineID)
		c.Fail("snmp.engine_id", remedy, "is not an engine ID")
	}
}

func (s *SNMP) checkTrap(c *Checker, key string, t *Trap) {
	host, port, err := SplitAddress(t.Address, TrapPort)
	switch {
	case t.Address == "":
		c.Fail(key+".address", `add the receiver's, such as address = "192.0.2.1:162"`, "is missing")
	case err != nil:
		c.Fail(key+".address", "", "%v", err)
	default:
		t.Address = net.JoinHostPort(host, strconv.Itoa(int(port)))
	}
	c.shortText(key+".community", t.Community)
	switch {
	case t.Community == "" && t.User == "":
		c.Fail(key, "add a user for v3, or a community for v2c", "has neither user nor community")
	case t.Community != "" && t.User != "":
		c.Fail(key+".community", "remove one of them", "contradicts user")
	case t.User != "" && s.user(t.User) < 0:
		c.Fail(key+".user", "name an [[snmp.user]] of this file", "there is no user %s", textfile.Quote(t.User))
	}
}

// Check checks the credentials in the table at key, and fills in their defaults.
func (u *Credentials) Check(c *Checker, key string) {
	switch {
	case u.Name == "":
		c.Fail(key+".name", `add the user's, such as name = "operator"`, "is missing")
	case len(u.Name) > snmpv3.MaxUserName:
		c.Fail(key+".name", "shorten it", "is longer than SNMP's %d bytes", snmpv3.MaxUserName)
	}
	password := func(key string, text *string, file string) {
		remedy := fmt.Sprintf("give one of at least %d characters", snmpv3.MinPassword)
		read := c.password(key, text, file)
		switch {
		case !read || len(*text) >= snmpv3.MinPassword:
		case file != "":
			c.Fail(key+"_file", remedy, "has too short a password on its first line")
		case *text == "":
			c.Fail(key, remedy, "is missing")
		default:
			c.Fail(key, remedy, "is too short")
		}
	}
	// Dashes are ignored, because SNMP managers write these names as SHA-256 and AES-128.
	protocol := func(key string, word *string, standard string, allowed []string) {
		*word = cmp.Or(strings.ReplaceAll(*word, "-", ""), standard)
		c.OneOf(key, word, allowed...)
	}
	protocol(key+".auth", &u.Auth, snmpv3.DefaultHash, snmpv3.HashNames())
	password(key+".auth_password", &u.AuthPassword, u.AuthFile)
	if u.Priv+u.PrivPassword+u.PrivFile != "" {
		if strings.EqualFold(u.Priv, "aes") {
			u.Priv = ""
		}
		protocol(key+".priv", &u.Priv, snmpv3.DefaultCipher, snmpv3.CipherNames())
		password(key+".priv_password", &u.PrivPassword, u.PrivFile)
	}
}

// SplitAddress reads a host name or IP address, with or without a port.
func SplitAddress(address string, defaultPort uint16) (host string, port uint16, err error) {
	bare := address
	if strings.HasPrefix(bare, "[") && strings.HasSuffix(bare, "]") {
		bare = bare[1 : len(bare)-1]
	}
	if _, err := netip.ParseAddr(bare); err == nil {
		return bare, defaultPort, nil
	}
	host = address
	service := strconv.Itoa(int(defaultPort))
	if strings.Contains(address, ":") {
		host, service, err = net.SplitHostPort(address)
	}
	n, badPort := strconv.ParseUint(service, 10, 16)
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(".-_:%", r)
	}
	if err != nil || badPort != nil || n == 0 || host == "" || strings.ContainsFunc(host, odd) {
		return "", 0, fmt.Errorf(`%s is not an address; write it as "host", "host:%d" or "[2001:db8::1]:%[2]d"`, textfile.Quote(address), defaultPort)
	}
	return host, uint16(n), nil
}
