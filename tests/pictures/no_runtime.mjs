// Stands in for the services of a running Grafana.
export const config = { featureToggles: {} };
export const getDataSourceSrv = () => undefined;
