/* Part of families.h: the sequence rules of messages, and the rules of the proposals. */
FAMILY(dialogue)
FAMILY(proposal_pages)
FAMILY(proposal_sharing)
FAMILY(proposal_sense)
