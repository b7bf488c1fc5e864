/* The commands of mdstlab. Each gets its own arguments and returns the exit status. */
#ifndef MDST_LAB_COMMANDS_H
#define MDST_LAB_COMMANDS_H

int solve_main(int argc, char **argv);
int explain_main(int argc, char **argv);
int sim_main(int argc, char **argv);
int steps_main(int argc, char **argv);
int configs_main(int argc, char **argv);
int generate_main(int argc, char **argv);
int draw_main(int argc, char **argv);
int convert_main(int argc, char **argv);
int hosts_main(int argc, char **argv);

#endif
