# Turns the output of `specklefs [COMMAND] --help` into a manual page.
# Variables: command (empty for the overview), version, date, docs.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    gsub(/`/, "\\(ga", text)
    return "\\&" text
}

function set_verbatim(wanted) {
    if (wanted != verbatim)
        print wanted ? ".nf" : ".fi"
    verbatim = wanted
}

function item(term, meaning) {
    print ".TP"
    print ".B " roff(term)
    print roff(meaning)
}

NR == 1 {
    name = command ? "specklefs-" command : "specklefs"
    usage = substr($0, length("Usage: ") + 1)
    next
}

NR == 2 { next }

NR == 3 {
    summary = tolower(substr($0, 1, 1)) substr($0, 2)
    sub(/\.$/, "", summary)
    printf ".TH %s 1 %s \"specklefs %s\" \"User Commands\"\n", toupper(name), date, version
    print ".SH NAME\n" name " \\- " summary
    print ".SH SYNOPSIS\n.B " roff(usage)
    print ".SH DESCRIPTION"
}

/^(Options|Commands):$/ {
    set_verbatim(0)
    list = toupper(substr($0, 1, length($0) - 1))
    print ".SH " list
    next
}

/^$/ {
    set_verbatim(0)
    if (list == "COMMANDS")
        print ".SH NOTES"
    list = ""
    gap = 1
    next
}

list == "COMMANDS" {
    related = related ".BR specklefs\\-" $1 " (1),\n"
    term = $1
    sub(/^ *[^ ]+ +/, "")
    item(term, $0)
    next
}

# "  -f, --name VALUE   meaning": the form fills 20 columns, or runs over.
list == "OPTIONS" {
    letter = substr($0, 3, 3) ~ /^-/ ? substr($0, 3, 4) : ""
    match(substr($0, 7), /^--[^ ]+ [^ ]*/)
    term = substr($0, 7, RLENGTH)
    meaning = substr($0, 7 + RLENGTH)
    sub(/ $/, "", term)
    sub(/^ +/, "", meaning)
    item(letter term, meaning)
    next
}

{
    if (gap)
        print ".PP"
    gap = 0
    set_verbatim($0 ~ /^ /)
    print roff($0)
}

END {
    set_verbatim(0)
    print ".SH SEE ALSO"
    printf "%s", command ? ".BR specklefs (1),\n" : related ".BR libspecklefs (3),\n"
    print ".BR specklefs.ini (5)\n.PP\nThe manual is in\n.IR " docs " ."
}
