"""How long a string other software takes. Each refuses one of the length that is given here."""

#: One argument of a command on Linux, in bytes, with the usual pages of 4 kB.
ARGUMENT_LIMIT = 131_072
#: One expression in muParser, which deal.II uses.
MUPARSER_LIMIT = 20_000
