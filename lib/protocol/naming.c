#include "protocol/naming.h"

enum {
    MAX_NAME_BITS = 64,
    LEAST_WIDENING = 8,
};

void naming_widen_to(struct node *node, uint64_t bits)
{
    if (bits < node->name_bits)
        bits = node->name_bits;
    node->name_bits = (uint8_t)(bits < MAX_NAME_BITS ? bits : MAX_NAME_BITS);
}

void naming_widen(struct node *node)
{
    uint64_t bits = node->name_bits;

    naming_widen_to(node, bits + (bits > LEAST_WIDENING ? bits : LEAST_WIDENING));
}

void naming_draw(struct node *node)
{
    naming_widen_to(node, node->settings.name_bits > 0 ? node->settings.name_bits : 1);
    do
        node->name = (entropy_draw(&node->driver.entropy) >> (MAX_NAME_BITS - node->name_bits)) + 1;
    while (node->name == NO_NAME);
}
