// The Management API.
export const managementRoutes = {};
