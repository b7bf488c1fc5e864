---
- name: Copy the agent's files
  mdstd_agent:
    folder: "{{ agent_folder }}"
    files: "{{ agent_files }}"
    mdstctl: "{{ mdstctl }}"
  register: copied

- name: Start or reload the agent
  ansible.builtin.command:
    argv: ["{{ folder }}/service", adopt_agent, "{{ copied.path }}", "{{ copied is changed }}",
           "{{ at_boot }}"]
  register: adopted
  changed_when: adopted.stdout != ''
