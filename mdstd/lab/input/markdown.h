/* Markdown's tables, which would pass for columns between bars. */
#ifndef MDST_LAB_INPUT_MARKDOWN_H
#define MDST_LAB_INPUT_MARKDOWN_H

/* The pattern of the line below the header. */
#define MARKDOWN_RULE "^ *(\\|( *:?-+:? *\\|)+( *:?-+:?)?|:?--+:?( *\\| *:?--+:?)+ *\\|?) *$"

/* A shell command that prints the table as CSV. */
#define MARKDOWN_CONVERSION                                                                        \
    "sed -E '/\\|/!d; /^[-|: ]*--[-|: ]*$/d; s/[*`]//g; s/^ *\\||\\| *$//g; s/\\|/,/g' FILE"

#endif
