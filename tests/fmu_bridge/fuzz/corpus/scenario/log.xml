<simulators><simulator name="a" decimationFactor="2"><variable name="x"/></simulator><simulator name="a"/></simulators>
