---
- name: Copy the package
  ansible.builtin.copy:
    src: "{{ payload }}"
    dest: /var/cache/mdstd.deb
    mode: "0644"
  register: copied

- name: Refresh the package index, for the libraries
  ansible.builtin.apt:
    update_cache: true
    cache_valid_time: 3600
  when: copied is changed

- name: Install the package
  ansible.builtin.apt:
    deb: /var/cache/mdstd.deb
    allow_downgrade: true
    install_recommends: false
  register: installed

- name: Install a rebuilt package of the same version
  ansible.builtin.command:
    argv: [dpkg, --install, /var/cache/mdstd.deb]
  when: copied is changed and installed is not changed
