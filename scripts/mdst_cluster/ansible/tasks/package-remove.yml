---
- name: Purge the package, which stops the service
  ansible.builtin.apt:
    name: mdstd
    state: absent
    purge: true

- name: Delete the configuration and keys
  mdstd_config:
    folder: "{{ folder }}"
    state: absent

- name: Delete the copy of the package
  ansible.builtin.file:
    path: /var/cache/mdstd.deb
    state: absent
