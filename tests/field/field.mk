# Debian ships promtool only with the Prometheus server, which would start if it were installed.
.PHONY: promtool
promtool: $(BUILD)/promtool ## fetch promtool, so that `make check` also lints the metrics

$(BUILD)/promtool:
	@mkdir -p $@.parts
	cd $@.parts && apt-get -qq -o APT::Sandbox::User=root download prometheus
	dpkg-deb --fsys-tarfile $@.parts/*.deb | tar -xO ./usr/bin/promtool > $@
	@chmod +x $@ && $(RM) -r $@.parts
