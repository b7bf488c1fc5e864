---
- name: Start the daemon
  ansible.builtin.command:
    argv: ["{{ folder }}/service", start]
  register: started
  changed_when: started.stdout != ''
