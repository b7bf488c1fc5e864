---
# The last host to leave a shared home also takes the parent folder with it.
- name: Stop the daemon and delete its folder
  ansible.builtin.command:
    argv: ["{{ folder }}/service", remove]
    removes: "{{ folder }}/service"
  register: removed

- name: Delete what an unfinished deploy left
  ansible.builtin.file:
    path: "{{ folder }}"
    state: absent
  when: removed is not changed
