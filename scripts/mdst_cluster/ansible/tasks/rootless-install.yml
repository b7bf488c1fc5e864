---
- name: Make the folder
  ansible.builtin.file:
    path: "{{ folder }}"
    state: directory
    mode: "0700"
  register: made

# Each version has a folder of its own, so a running daemon's files are never overwritten.
- name: Copy the programs
  ansible.builtin.unarchive:
    src: "{{ payload }}"
    dest: "{{ made.path }}"
    creates: "{{ made.path }}/programs-{{ version }}/complete"
