package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"rdrn/internal/base/oid"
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
	dotted := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "if-mib::")
	if dotted == "" {
		return "", errors.New("is missing")
	}
	name, index, _ := strings.Cut(dotted, ".")
	column, isColumn := oidNames[name]
	switch {
	case name == "iso":
		dotted = "1." + index
	case isColumn && index == "":
		return "", fmt.Errorf("%q lacks the interface's index", text)
	case isColumn:
		dotted = column + "." + index
	}
	arcs, ok := parseArcs(dotted)
	if !ok {
		return "", fmt.Errorf("%q is not an OID, nor a name that vncd knows", text)
	}
	return arcs.String(), nil
}

// parseArcs reads dotted numbers, and reports whether SNMP can carry them as an OID.
func parseArcs(dotted string) (arcs oid.OID, ok bool) {
	const (
		maxArcs = 128
		// BER packs the first two arcs into one number, which limits both.
		maxFirstArc  = 2
		maxSecondArc = 39
	)
	for field := range strings.SplitSeq(strings.TrimPrefix(dotted, "."), ".") {
		n, err := strconv.ParseUint(field, 10, 32)
		if err != nil || len(arcs) == maxArcs {
			return nil, false
		}
		arcs = append(arcs, uint32(n))
	}
	return arcs, len(arcs) >= 2 && arcs[0] <= maxFirstArc && arcs[1] <= maxSecondArc
}
