package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const (
	ifEntry  = "1.3.6.1.2.1.2.2.1."
	ifXEntry = "1.3.6.1.2.1.31.1.1.1."
)

// oidNames holds the interface counters of RFC 2863, in lower case. vncd reads no MIB files.
var oidNames = map[string]string{
	"ifinoctets": ifEntry + "10", "ifinucastpkts": ifEntry + "11", "ifindiscards": ifEntry + "13", "ifinerrors": ifEntry + "14",
	"ifoutoctets": ifEntry + "16", "ifoutucastpkts": ifEntry + "17", "ifoutdiscards": ifEntry + "19", "ifouterrors": ifEntry + "20",
	"ifhcinoctets": ifXEntry + "6", "ifhcinucastpkts": ifXEntry + "7", "ifhcoutoctets": ifXEntry + "10", "ifhcoutucastpkts": ifXEntry + "11",
}

// ParseOID returns an instance in dotted numbers, with a leading dot.
func ParseOID(text string) (string, error) {
	const maxArcs = 128
	dotted := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "if-mib::")
	if dotted == "" {
		return "", errors.New("is missing")
	}
	if name, index, _ := strings.Cut(dotted, "."); name == "iso" {
		dotted = "1." + index
	} else if column := oidNames[name]; column != "" && index == "" {
		return "", fmt.Errorf("%q lacks the interface's index", text)
	} else if column != "" {
		dotted = column + "." + index
	}
	var canonical []byte
	arcs := strings.Split(strings.TrimPrefix(dotted, "."), ".")
	for i, arc := range arcs {
		n, err := strconv.ParseUint(arc, 10, 32)
		if err != nil || len(arcs) < 2 || len(arcs) > maxArcs || (i == 0 && n > 2) || (i == 1 && n >= 40) {
			return "", fmt.Errorf("%q is not an OID, nor a name that vncd knows", text)
		}
		canonical = strconv.AppendUint(append(canonical, '.'), n, 10)
	}
	return string(canonical), nil
}
