#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "config/config.h"
#include "config/writer.h"
#include "control/socket_path.h"

#define NODE "[node]\nkey_file = k\n"
#define NEIGHBOR NODE "[neighbor b]\naddress = 10.0.0.2\n"
#define SECRET "QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVowMTIzNDU="

static struct config *try_parse(const char *text, struct failure *failure)
{
    char *copy = memory_copy_text(text, strlen(text));
    struct config *config = config_parse(copy, "/etc/x/a.conf", failure);

    free(copy);
    return config;
}

static struct config *parse(const char *text)
{
    struct failure failure;
    struct config *config = try_parse(text, &failure);

    if (config == NULL)
        fail_msg("%s", failure.text);
    return config;
}

static void assert_refused(const char *text, unsigned line, const char *words)
{
    struct failure failure;
    char place[32];

    (void)snprintf(place, sizeof place, "/etc/x/a.conf:%u: ", line);
    if (try_parse(text, &failure) != NULL)
        fail_msg("accepted:\n%s", text);
    if (strstr(failure.text, place) != failure.text || strstr(failure.text, words) == NULL)
        fail_msg("expected line %u and \"%s\" in: %s", line, words, failure.text);
    assert_null(strcasestr(failure.text, "QUJDREVG"));
}

static void defaults_are_the_documented_ones(void **state)
{
    struct config *config = parse(NEIGHBOR);

    (void)state;
    assert_string_equal(endpoint_format(&config->listen).text, "0.0.0.0:7400");
    assert_string_equal(config->control, DEFAULT_CONTROL_PATH);
    assert_int_equal(config->node.name_bits, 64);
    assert_int_equal(config->node.routing, ROUTING_DIFFUSING);
    assert_int_equal(config->node.hello, 1 * SECOND);
    assert_int_equal(config->node.dead, 3 * SECOND);
    assert_int_equal(config->node.check, 5 * SECOND);
    assert_false(config->allow_faults || config->has_metrics || config->neighbors[0].has_source);
    assert_int_equal(config->neighbors[0].weight, LENGTH_UNIT);
    assert_int_equal(config->neighbors[0].address.port, 7400);
    assert_string_equal(config->key_files[config->neighbors[0].key_file].path, "/etc/x/k");
    assert_int_equal(config->warning_count, 0);
    config_free(config);
}

static const char full[] =
    "[node]\nlabel = Zo\xc3\xab one\nlisten = [::]:7401\n"
    "control = /etc/x/run/a.sock\ncontrol_group = adm\nkey_file = /k\n"
    "name_bits = 7\nrouting = merlin-segall\nallow_faults = yes\nremote_reports = no\n"
    "probation = no\nrequire_session_keys = yes\nframe_datagrams = 8\nhistory_kb = 100\n"
    "\n[timers]\nhello_ms = 10\ndead_ms = 30\ncheck_ms = 50\nhistory_ms = 70\n"
    "\n[neighbor Rack 1:B]\naddress = B.lab:7400\nweight = 2.5\n"
    "key_file = /etc/x/b.key\ninterface = eth1\nsource = 10.1.0.7\n"
    "\n[neighbor rack 1:b]\naddress = [fe80::1%eth2]:9\nweight = auto\n"
    "interface = eth2\n"
    "\n[metrics]\nlisten = 127.0.0.1:9740\n";

static void assert_means(const char *text, const char *plain)
{
    struct config *config = parse(text);
    char *printed = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&printed, &size);

    config_write(out, config);
    (void)fclose(out);
    assert_string_equal(printed, plain);
    free(printed);
    config_free(config);
}

static void every_setting_is_read_and_printed(void **state)
{
    (void)state;
    assert_means(full, full);
}

static void an_untidy_file_means_the_same(void **state)
{
    (void)state;
    assert_means("# a comment that ends in a backslash \\\n"
                 "  [ Timers ] ; x=y\n\tHELLO_MS=010;fast\n Dead_Ms\t=\t30 # "
                 "slow\ncheck_ms='50'\nhistory_ms=70\n"
                 "[NEIGHBOUR   Rack 1:B ]# first\naddress = B.lab\nweight = 2,5\nkey_file = b.key\n"
                 "interface = eth1\nsource = 10.1.0.7\n\n\n"
                 "[Metrics]\nlisten = localhost\n"
                 "[neighbor\track 1:b]\naddress = [FE80:0::1]:9\nweight = Auto\ninterface = eth2\n"
                 "[NODE]\nlabel = \"Zo\xc3\xab one\" ; quoted\nlisten = [0::0]:7401\n"
                 "control = run/a.sock\ncontrol_group = adm\nkey_file = /k\nname_bits = 7\n"
                 "routing = Merlin-Segall\nprobation = off\nrequire_session_keys = "
                 "on\nframe_datagrams = 8\nhistory_kb = "
                 "100\nallow_faults = TRUE\nremote_reports = Off",
                 full);
}

static void a_weight_may_have_a_unit(void **state)
{
    static const char *const texts[] = {NEIGHBOR "weight = 2500us\n", NEIGHBOR "weight = 2,5ms\n",
                                        NEIGHBOR "weight = 0.0025 s ; slow\n"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct config *config = parse(texts[i]);

        assert_int_equal(config->neighbors[0].weight, 2500000);
        config_free(config);
    }
}

static void any_label_can_be_written(void **state)
{
    static const char *const labels[] = {
        "a#b", "a ; b", " edge ", "it's \"x\" #1", "\"", "''", "\"\"", "c:\\", "\\\"", "a=b", "[x]",
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        char text[128] = "";
        FILE *out = fmemopen(text, sizeof text, "w");

        (void)fputs(NODE, out);
        config_write_setting(out, "label", labels[i]);
        (void)fclose(out);

        struct config *config = parse(text);

        assert_string_equal(config->node.label, labels[i]);
        config_free(config);
    }
}

static void each_mistake_is_named_with_its_line(void **state)
{
    static const struct {
        const char *text;
        unsigned line;
        const char *words;
    } mistakes[] = {
        {"", 1, "needs a key_file"},
        {"label = a\n", 1, "before the first section"},
        {"My mesh\n" NODE, 1, "starts with #"},
        {NODE "lable = a\n", 3, "unknown key \"lable\" in [node], which takes label, listen"},
        {NODE "hello_ms = 5\n", 3, "belongs in [timers]"},
        {NODE "\nKEY_FILE = j\n", 4, "repeated; it was set on line 2"},
        {NODE "[Node]\n", 3, "repeated; it began on line 1"},
        {NODE "[nodes]\n", 3, "unknown section"},
        {NODE "[timers x]\n", 3, "unknown section"},
        {NODE "[]\n", 3, "unknown section"},
        {NODE "[timers\n", 3, "no closing ]"},
        {NODE "[timers] hello_ms = 5\n", 3, "text follows"},
        {NODE "label: a\n", 3, "not a colon"},
        {NODE "= a\n", 3, "expected KEY = VALUE"},
        {NODE "label =\n", 3, "no value"},
        {NODE "label = \"a\n", 3, "no closing \""},
        {NODE "label = 'a' b\n", 3, "text follows"},
        {NODE "label = a#b\n", 3, "quotes"},
        {NODE "label = a \\\nb\n", 3, "continued"},
        {NODE "label = a\033[2J\n", 3, "control character"},
        {NODE "key_file " SECRET "\n", 3, "secret key"},
        {NODE "control = base64:" SECRET "\n", 3, "secret key"},
        {NODE "[neighbor b " SECRET "]\n", 3, "secret key"},
        {NODE "control = ~/a.sock\n", 3, "not expanded"},
        {"[node]\nkey_file = $HOME/k\n", 2, "not expanded"},
        {NODE "name_bits = 65\n", 3, "from 1 to 64"},
        {NODE "routing = ospf\n", 3, "merlin-segall or witnesses"},
        {NODE "frame_datagrams = 513\n", 3, "from 1 to 512"},
        {NODE "history_kb = 16M\n", 3, "in digits only"},
        {NODE "allow_faults = tomato\n", 3, "yes or no"},
        {NODE "listen = example.org\n", 3, "IP address"},
        {NODE "listen = [fe80::1]\n", 3, "zone"},
        {NODE "[timers]\nhello_ms = 12abc\n", 4, "whole number"},
        {NODE "[timers]\nhello_ms = 1.5\n", 4, "whole number"},
        {NODE "[timers]\nhello_ms = -1\n", 4, "whole number"},
        {NODE "[timers]\nhello_ms = 0\n", 4, "whole number"},
        {NODE "[timers]\nhello_ms = 4294967297\n", 4, "whole number"},
        {NODE "[timers]\nhello_ms = 3000\n", 4, "dead_ms (3000) must be greater"},
        {NODE "[timers]\nhello_ms = 30\ndead_ms = 20\n", 5, "must be greater than hello_ms"},
        {NODE "[neighbor]\n", 3, "needs a name"},
        {NODE "[neighbor b]\nweight = 1\n", 3, "has no address"},
        {NODE "[neighbor b]\naddress = 0.0.0.0\n", 4, "one host"},
        {NODE "[neighbor b]\naddress = 224.0.0.5\n", 4, "one host"},
        {NODE "[neighbor b]\naddress = [fe80::1]\n", 3, "needs a zone"},
        {"[neighbor b]\naddress = b\n", 1, "has no key"},
        {NEIGHBOR "[neighbour b]\n", 5, "repeated; it began on line 3"},
        {NEIGHBOR "[neighbor c]\naddress = [::ffff:10.0.0.2]:7400\n", 5, "same address"},
        {NEIGHBOR "weight = 0\n", 5, "from 0.000001"},
        {NEIGHBOR "weight = -1\n", 5, "from 0.000001"},
        {NEIGHBOR "weight = nan\n", 5, "from 0.000001"},
        {NEIGHBOR "weight = 1.0000001\n", 5, "six decimals"},
        {NEIGHBOR "weight = 1000000000.000001\n", 5, "to 1000000000"},
        {NEIGHBOR "weight = 1,000\n", 5, "ambiguous"},
        {NEIGHBOR
         "interface = a-name-that-is-longer-than-the-sixty-three-bytes-that-one-may-have\n",
         5, "interface"},
        {NEIGHBOR "source = 10.0.0.1:7400\n", 5, "no port"},
        {NEIGHBOR "key_file = " SECRET "\n", 5, "secret key"},
        {NEIGHBOR "key = " SECRET "\n", 5, "unknown key"},
        {NEIGHBOR SECRET " # mine\n", 5, "secret key"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(mistakes); i++)
        assert_refused(mistakes[i].text, mistakes[i].line, mistakes[i].words);
}

static void what_can_never_work_draws_a_warning(void **state)
{
    static const char *const cases[][2] = {
        {NODE "[neighbor b]\naddress = [::1]\n", "different families"},
        {NEIGHBOR "source = ::1\n", "different families"},
        {NODE "listen = 10.0.0.1\n[neighbor b]\naddress = b\nsource = 10.0.0.3\n", "not listen"},
        {NODE "[timers]\ndead_ms = 1500\n", "less than twice"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct config *config = parse(cases[i][0]);

        assert_int_equal(config->warning_count, 1);
        assert_non_null(strstr(config->warnings[0], cases[i][1]));
        config_free(config);
    }
}

static void addresses_are_read_strictly(void **state)
{
    static const char *const good[][2] = {
        {"a", "a:7400"},
        {"rack1-b.lab.:1", "rack1-b.lab.:1"},
        {"10.0.0.1:65535", "10.0.0.1:65535"},
        {"[2001:DB8:0::1]", "[2001:db8::1]:7400"},
        {"[fe80::1%eth0]:5", "[fe80::1%eth0]:5"},
    };
    static const char *const bad[] = {
        "",     ":1",         "a:",        "a:0",    "a:65536",    "a:80x",    "a:-1",
        "a b",  "a..b",       "::1:7400",  "[::1",   "[::1]7400",  "[a]",      "[10.0.0.1]",
        "10.1", "10.0.0.256", "010.0.0.1", "0x7f.1", "10.0.0.1/8", "[::1%lo]", "[fe80::1%]",
    };
    struct endpoint endpoint;
    struct failure failure;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(endpoint_parse(good[i][0], DEFAULT_PORT, &endpoint, &failure));
        assert_string_equal(endpoint_format(&endpoint).text, good[i][1]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        if (endpoint_parse(bad[i], DEFAULT_PORT, &endpoint, &failure))
            fail_msg("accepted %s", bad[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_the_documented_ones),
        cmocka_unit_test(every_setting_is_read_and_printed),
        cmocka_unit_test(an_untidy_file_means_the_same),
        cmocka_unit_test(a_weight_may_have_a_unit),
        cmocka_unit_test(any_label_can_be_written),
        cmocka_unit_test(each_mistake_is_named_with_its_line),
        cmocka_unit_test(what_can_never_work_draws_a_warning),
        cmocka_unit_test(addresses_are_read_strictly),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
